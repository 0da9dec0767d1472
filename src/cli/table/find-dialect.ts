/** Detects the delimiter, by splitting the first records with each candidate. */
import { kindTeller } from '../cells/kinds.js';
import type { Flags } from '../flags.js';
import { note, quote } from '../terminal.js';
import { lineAt } from './bytes.js';
import { hasNames, namesAmong } from './names.js';
import { NO_DELIMITER, readRow, Scanner, type Dialect, type Row } from './scanner.js';
import { doubtQuotes } from './tsv-quotes.js';

/** In a tie the earlier wins, as it is less likely to be part of a cell. */
const DELIMITERS = ['\t', ';', ',', '|'];
/**
 * Matches the default start of R's `write.table`: quoted names separated by spaces, or one name above a label and a
 * value.
 */
const R_TABLE =
  /^(?:(?:"[^"\r\n]*" )+"[^"\r\n]*"\r?\n|"[^"\r\n]*"\r?\n"[^"\r\n]*" (?:"[^"\r\n]*"|[\w.+-]+)\r?\n)/;
const SAMPLE_RECORDS = 50;
const SAMPLE_BYTES = 2 ** 21;

/** The first records that are not blank. */
function sample(bytes: Buffer, from: number, dialect: Dialect): Row[] {
  const scanner = new Scanner(bytes, dialect);
  const rows: Row[] = [];
  for (scanner.at = from; !scanner.isDone && rows.length < SAMPLE_RECORDS;) {
    const row = readRow(scanner);
    if (row.cells.length > 1 || row.cells[0]) rows.push(row);
    if (rows.length > 1 && scanner.at - from > SAMPLE_BYTES) break;
  }
  return rows;
}

/** Among the rows that are split at all, how many have the commonest number of cells. */
function alike(rows: Row[]): number {
  const widths = rows.map(({ cells }) => cells.length).filter((width) => width > 1);
  return Math.max(0, ...widths.map((width) => widths.filter((other) => other === width).length));
}

/** Whether the commas are within numbers or dates, as in 1,205 or May 3, 2024. */
function isOneColumn(lines: Row[], flags: Flags): boolean {
  const texts = lines.map(({ cells }) => cells[0]!);
  const kindOf = kindTeller(flags);
  const needsMore = flags.by?.some(({ name }) => name !== '1' && /^\d+$/.test(name) && name !== texts[0]);
  const values = /[,;|\t]/.test(texts[0] ?? '') ? texts : texts.slice(1);
  if (needsMore || values.some((text) => /[;|\t]/.test(text) || kindOf(text) === 'text')) return false;
  if (flags.decimal === ',' || !texts.every((text) => /^[+-]?\d[\d.]*,\d+$/.test(text))) return true;
  if (texts.length > 1 && flags.by === undefined)
    note('each line is taken as two numbers: give --decimal , if it is one');
  return false;
}

function pickDelimiter(bytes: Buffer, from: number, flags: Flags): string {
  if (R_TABLE.test(bytes.toString('latin1', from, from + SAMPLE_BYTES / 32))) return ' ';
  // Stray quotes under one delimiter must not hide the rows from it.
  const cut = (delimiter: string): Row[] =>
    sample(bytes, from, { delimiter, quotes: flags.quotes ?? delimiter !== '\t' });
  if (isOneColumn(cut(NO_DELIMITER), flags)) return NO_DELIMITER;
  const [best, second] = DELIMITERS.map((delimiter) => {
    const rows = cut(delimiter);
    const names = namesAmong(flags.by, Math.max(1, ...rows.map(({ cells }) => cells.length)));
    const isNamed = rows.some(({ cells }) => hasNames(cells, names));
    const cutsTop = Number(rows[0] !== undefined && rows[0].cells.length > 1);
    return { delimiter, score: (isNamed ? 2 * SAMPLE_RECORDS : 0) + alike(rows) + cutsTop / 2, cutsTop };
  }).sort((a, b) => b.score - a.score);
  if (best!.cutsTop && best!.score === second!.score)
    note(
      `cells are taken to end at ${quote(best!.delimiter)}, not ${quote(second!.delimiter)}: give --delimiter`,
    );
  return best!.delimiter;
}

export function findDialect(bytes: Buffer, from: number, flags: Flags): [Dialect, sample: Row[]] {
  const delimiter = flags.delimiter ?? pickDelimiter(bytes, from, flags);
  const doubt = delimiter === '\t' && flags.quotes === undefined ? doubtQuotes(bytes, from) : undefined;
  if (doubt) {
    const taken = doubt.isStray
      ? 'a quote is left open, so each line is taken as a row: give --quotes if a cell may span lines'
      : 'quotes are taken to join lines into one row: give --no-quotes if they are just text';
    note(`line ${lineAt(bytes, doubt.offset)}: ${taken}`);
  }
  const dialect = { delimiter, quotes: flags.quotes ?? !doubt?.isStray };
  return [dialect, sample(bytes, from, dialect)];
}
