/**
 * One program writes a whole file. So a column that can be read in two ways is most likely written in the same way
 * as the other columns.
 */
import type { Column } from '../table/column.js';
import { readRow, Scanner } from '../table/scanner.js';
import { MARKER } from './markers.js';
import { scoresOf, type Reader } from './reading.js';

const SAMPLE_ROWS = 500;
const MAX_COLUMNS = 100;

/**
 * The flags of the readers that some other column needs, because they read most of its cells and more of them than
 * the other readers do.
 * @param readers Fresh readers, since a reader remembers what it reads.
 */
export function neededElsewhere({ table, wanted }: Column, readers: Reader[]): string[] {
  const scanner = new Scanner(table.bytes, table.dialect);
  const rows: string[][] = [];
  for (scanner.at = table.from; scanner.at < table.to && rows.length < SAMPLE_ROWS;)
    rows.push(readRow(scanner).cells);

  const needed = new Set<string>();
  for (let index = 0; index < Math.min(table.width, MAX_COLUMNS); index++) {
    if (index === wanted.index) continue;
    const cells = [...new Set(rows.map((row) => row[index] ?? ''))].filter((cell) => !MARKER.test(cell));
    const scores = scoresOf(readers, cells);
    const best = Math.max(...scores);
    if (2 * best > cells.length && scores.indexOf(best) === scores.lastIndexOf(best))
      needed.add(readers[scores.indexOf(best)]!.flag);
  }
  return [...needed];
}
