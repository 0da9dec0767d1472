import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { parallelArgsort } from 'millrace';
import { isList, readList } from './read-list.js';
import { readTable } from './read-table.js';
import { MOST_FILE_BYTES, readText, tooLarge } from './read-text.js';
import type { Flags, Rows } from './rows.js';
import { show } from './terminal.js';

const ROWS_PER_WRITE = 4096;

function open(file: string): AsyncIterable<Buffer> {
  if (file === '-') return process.stdin;
  // npm runs scripts in the project's folder, and records where the user was.
  const path = resolve((process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) || '.', file);
  if (statSync(path).size > MOST_FILE_BYTES) throw tooLarge();
  return createReadStream(path);
}

async function write({ top, records, lineEnd }: Rows, order: Uint32Array): Promise<void> {
  process.stdout.write(top);
  for (let from = 0; from < order.length; from += ROWS_PER_WRITE) {
    let text = '';
    for (const row of order.subarray(from, from + ROWS_PER_WRITE)) text += records[row] + lineEnd;
    if (!process.stdout.write(text)) await once(process.stdout, 'drain');
    if (!process.stdout.isTTY) show(`writing: ${Math.floor((100 * from) / order.length)}%`);
  }
}

/** Nothing is written unless the whole file is sound. */
export async function sortFile(file: string, flags: Flags): Promise<void> {
  try {
    const text = await readText(open(file), flags.encoding);
    const isTable = flags.by !== undefined || flags.delimiter !== undefined || !isList(text);
    const rows = isTable && text.trim() !== '' ? readTable(text, flags) : readList(text);
    const order = await parallelArgsort(rows.keys, {
      onProgress: (done) => show(`sorting: ${Math.floor(100 * done)}%`),
    });
    show('');
    await write(rows, order);
  } catch (error) {
    throw new Error(`${file === '-' ? 'standard input' : file}: ${(error as Error).message}`, {
      cause: error,
    });
  } finally {
    show('');
  }
}
