/**
 * The file stays in memory once, as bytes. Each wanted column becomes a rank for each row, `parallelArgsort`
 * orders the rows by those ranks, and the rows are copied out as they came.
 */
import { parallelArgsort } from 'millrace/sort';
import { rankColumn } from './cells/rank-column.js';
import type { Flags } from './flags.js';
import { copyBytes, MOST_RECORD_BYTES } from './table/bytes.js';
import { Columns } from './table/column.js';
import { readBytes } from './table/read-bytes.js';
import { readTable, type Table } from './table/read-table.js';
import { show } from './terminal.js';

async function orderOf(table: Table, flags: Flags): Promise<Uint32Array> {
  const columns = new Columns(table);
  const keys: { values: Uint32Array }[] = [];
  for (const wanted of table.wanted) {
    show(`reading column ${wanted.name}`);
    const column = columns.read(wanted);
    const { values, hasTies } = column.keysFrom(await rankColumn(column, flags));
    keys.push({ values });
    if (!hasTies) break; // Later columns could change nothing.
  }
  return parallelArgsort(keys, { onProgress: (done) => show(`sorting: ${Math.floor(100 * done)}%`) });
}

const flush = (bytes: Buffer): Promise<unknown> => new Promise((done) => process.stdout.write(bytes, done));

async function write({ bytes, top, starts, ends, lineEnd }: Table, order: Uint32Array): Promise<void> {
  await flush(top);
  const out = Buffer.allocUnsafe(2 * MOST_RECORD_BYTES);
  const fill = (from: number): [next: number, length: number] => {
    let length = 0;
    for (; from < order.length && length < MOST_RECORD_BYTES / 4; from++) {
      const row = order[from]!;
      length = copyBytes(bytes, starts[row]!, ends[row]!, out, length);
      length = copyBytes(lineEnd, 0, lineEnd.length, out, length);
    }
    return [from, length];
  };
  for (let at = 0, length; at < order.length;) {
    [at, length] = fill(at);
    await flush(out.subarray(0, length));
    if (!process.stdout.isTTY) show(`writing: ${Math.floor((100 * at) / order.length)}%`);
  }
}

/** Nothing is written unless the whole file is sound. */
export async function sortFile(file: string, flags: Flags): Promise<void> {
  try {
    const table = readTable(await readBytes(file, flags.encoding), flags);
    const order = await orderOf(table, flags);
    show('');
    await write(table, order);
  } catch (error) {
    throw new Error(`${file === '-' ? 'standard input' : file}: ${(error as Error).message}`, {
      cause: error,
    });
  } finally {
    show('');
  }
}
