import { quote } from '../terminal.js';
import { lineAt, MAX_RECORD_BYTES, SPACE } from './bytes.js';
import type { Column } from './column.js';
import type { Layout } from './layout.js';
import { Scanner } from './scanner.js';

function check({ bytes, dialect, width, to }: Layout, scanner: Scanner, start: number, cells: number): void {
  let fault: string | undefined;
  for (let i = width; i < cells; i++) {
    if (scanner.text(i) === '') continue;
    fault = ` has ${cells} cells and the first row has ${width}: quote any cell that holds ${quote(dialect.delimiter)}`;
  }
  if (scanner.end - start > MAX_RECORD_BYTES) fault = ' is longer than the limit, 1 MiB';
  if (scanner.at > to) fault = ': a quoted cell runs on into the footer: give another --footer';
  if (scanner.hasOpenQuote) fault = ': a quote is opened and never closed: close it, or give --no-quotes';
  if (fault !== undefined) throw new Error(`line ${lineAt(bytes, start)}${fault}`);
}

/** Adds each row's cells to the columns, and its start and end to `rows`. Blank lines are dropped. */
export function readRows(layout: Layout, columns: Column[], rows: Uint32Array): void {
  const { bytes } = layout;
  const scanner = new Scanner(bytes, layout.dialect);
  const { bounds } = scanner;
  let count = 0;
  for (scanner.at = layout.from; scanner.at < layout.to;) {
    const start = scanner.at;
    const cells = scanner.readRecord();
    const { end } = scanner;
    check(layout, scanner, start, cells);
    const mayBeBlank = bytes[start]! <= SPACE || (cells === 1 && bytes[start]! >= 0x80);
    if (start === end || (mayBeBlank && bytes.toString('utf8', start, end).trim() === '')) continue;
    rows[count++] = start;
    rows[count++] = end;
    for (let i = 0; i < columns.length; i++) {
      const { index } = columns[i]!.wanted;
      if (index < cells) columns[i]!.add(bounds[2 * index]!, bounds[2 * index + 1]!);
      else columns[i]!.add(end, end);
    }
  }
}
