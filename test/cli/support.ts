import { expect, vi } from 'vitest';
import { parseFlags } from '../../src/cli/flags.js';
import { sortBytes } from '../../src/cli/sort-bytes.js';

/** Runs the file sorter in this process. Gives what it writes, and its notes. */
export async function sortText(text: string, ...args: string[]) {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  try {
    const chunks = await sortBytes(Buffer.from(`${text}\n`), parseFlags(args));
    const output = Buffer.concat(Array.from(chunks, (chunk) => Buffer.from(chunk))).toString();
    return { output, notes: log.mock.calls.map(([line]) => line) };
  } finally {
    log.mockRestore();
  }
}

/** Sorts cells as the column v of a table, and gives them in their new order. Bare cells take other paths than quoted ones. */
export async function sortCells(cells: string[], by = 'v', ...args: string[]) {
  async function sortQuoting(needsQuotes: RegExp) {
    const spell = (cell) => (needsQuotes.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const rows = cells.map((cell, i) => `${i},${spell(cell)}\n`);
    const { output, notes } = await sortText(`id,v\n${rows.join('')}`, '--by', by, ...args);
    return { cells: (output.match(/^\d+/gm) ?? []).map((i) => cells[i]), notes };
  }
  const bare = await sortQuoting(/[",]/);
  expect(await sortQuoting(/^/)).toEqual(bare);
  return bare;
}
