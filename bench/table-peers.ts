// DuckDB and polars, with their data already loaded and two threads each.
import { load } from './large-peers.js';

export interface Table {
  text?: string[];
  number: Float64Array;
}

interface DuckResult {
  getRows(): unknown[][];
}

interface DuckConnection {
  run(sql: string): Promise<unknown>;
  runAndReadAll(sql: string): Promise<DuckResult>;
  createAppender(table: string): Promise<{
    appendInteger(n: number): void;
    appendVarchar(text: string): void;
    appendDouble(n: number): void;
    endRow(): void;
    closeSync(): void;
  }>;
}

/** A connection with the table `t (id, text, number)`. */
export async function inDuckDb({ text, number }: Table): Promise<DuckConnection> {
  type Module = {
    DuckDBInstance: {
      create(path: string, options: object): Promise<{ connect(): Promise<DuckConnection> }>;
    };
  };
  const instance = await load<Module>('tables', '@duckdb/node-api').DuckDBInstance.create(':memory:', {
    threads: '2',
  });
  const connection = await instance.connect();
  await connection.run(`create table t (id integer, ${text ? 'text varchar,' : ''} number double)`);
  const appender = await connection.createAppender('t');
  for (let id = 0; id < number.length; id++) {
    appender.appendInteger(id);
    if (text) appender.appendVarchar(text[id]!);
    appender.appendDouble(number[id]!);
    appender.endRow();
  }
  appender.closeSync();
  return connection;
}

export interface Series {
  get(index: number): unknown;
  sort(): Series;
  median(): number;
}

interface Frame {
  getColumn(name: string): Series;
  sort(options: { by: string[]; descending: boolean[] }): Frame;
}

export function inPolars({ text, number }: Table): Frame {
  process.env.POLARS_MAX_THREADS = '2';
  const polars = load<{ DataFrame(columns: object): Frame }>('tables', 'nodejs-polars');
  return polars.DataFrame({ ...(text && { text }), number });
}
