/**
 * The file is held in memory once, as bytes. Each key column is turned into a rank for each row. The rows are
 * ordered by those ranks, and then copied out unchanged.
 */
import { rankColumn } from './cells/rank-column.js';
import type { Flags } from './flags.js';
import { orderRows, type RowKeys } from './order.js';
import { Column } from './table/column.js';
import { findLayout } from './table/find-layout.js';
import type { Layout } from './table/layout.js';
import { trimRows } from './table/list.js';
import { readRows } from './table/rows.js';
import { chunksOf } from './table/write.js';
import { show } from './terminal.js';

/** The keys of the key columns, stopping at the first column that leaves no ties. */
async function readKeys(layout: Layout, rows: Uint32Array, flags: Flags): Promise<RowKeys[]> {
  const { wanted } = layout;
  const keys: RowKeys[] = [];
  // With no --by, the first column is often an id, and the others need not be read.
  for (const batch of flags.by || wanted.length === 1 ? [wanted] : [wanted.slice(0, 1), wanted.slice(1)]) {
    const columns = batch.map((place) => new Column(layout, place));
    show('finding rows');
    readRows(layout, columns, rows);
    for (let column; (column = columns.shift());) {
      show(`reading column ${column.wanted.name}`);
      const { hasTies, ...rowKeys } = column.keysFrom(await rankColumn(column, flags));
      keys.push(rowKeys);
      if (!hasTies) return keys;
    }
  }
  return keys;
}

/** Returns the sorted file in chunks, as `chunksOf` makes them. */
export async function sortBytes(bytes: Buffer, flags: Flags): Promise<Iterable<Buffer>> {
  const layout = findLayout(bytes, flags);
  const rows = new Uint32Array(2 * layout.maxRows);
  const keys = await readKeys(layout, rows, flags);
  show('sorting');
  const order = orderRows(keys);
  show('');
  if (layout.isList) trimRows(bytes, rows.subarray(0, 2 * order.length));
  return chunksOf(layout, rows, order);
}
