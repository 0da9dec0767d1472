/** Decides whether a column holds numbers, dates or text, and ranks its spellings as that. */
import type { Flags } from '../flags.js';
import type { Column } from '../table/column.js';
import { note, quote } from '../terminal.js';
import { dateReaders, readDates } from './dates.js';
import { rankList } from './list.js';
import { MARKER } from './markers.js';
import { numberReaders, readNumbers } from './numbers.js';
import type { Ranks } from './ranks.js';
import { reads } from './reading.js';
import { rankTexts } from './text.js';

type CellKind = 'number' | 'date' | 'text' | 'none';

/** Gives a function that tells the kind of a single cell. */
export function kindTeller(flags: Flags): (cell: string) => CellKind {
  const [dates, numbers] = [dateReaders({ ...flags, dateOrder: undefined }), numberReaders(flags)];
  return (cell) => {
    if (MARKER.test(cell)) return 'none';
    if (/^-?\d+(\.\d+)?$/.test(cell)) return 'number';
    // Dates come first, as 3 May is not three of a unit.
    if (dates.some((reader) => reads(reader, cell))) return 'date';
    return numbers.some((reader) => reads(reader, cell)) ? 'number' : 'text';
  };
}

const LIKE_A_DATE =
  /^(?:\d\d?|\d{4})([./-])\d\d?(?:\1\d{2,4})?(?: |$)|^\d\d?[ ./-]+\p{L}{3,}[ .,/-]+(?:19|20)\d\d\b/u;
/** Among numbers, a stray with digits may show a column of codes, as 12345-6789 does. So it counts for more than a word. */
const CODE_WEIGHT = 3;

const MAX_SHAPES = 5;

/** Whether they are a few phrases, such as 1h 30m, with numbers of uneven length in them. */
function areQuantities(texts: string[]): boolean {
  const count = (digits: RegExp): number => new Set(texts.map((text) => text.replace(digits, '0'))).size;
  const shapes = count(/\d+/g);
  return shapes <= MAX_SHAPES && count(/\d/g) > shapes && texts.every((text) => /^\d/.test(text));
}

/** Whether text order is likely to be wrong for these cells: odd dates, or versions and addresses of uneven length. */
function lookNumeric(texts: string[]): boolean {
  const isUneven = texts.some(({ length }) => length !== texts[0]!.length);
  const odd = texts.filter((text) => LIKE_A_DATE.test(text) || (isUneven && !/\p{L}/u.test(text)));
  return 2 * odd.length > texts.length || areQuantities(texts);
}

/** By a vote among a sample of spellings, in which markers take no part. */
function guessKind(column: Column, flags: Flags): CellKind {
  const kindOf = kindTeller(flags);
  const sample = column.sample().map((id) => ({ id, text: column.text(id), kind: kindOf(column.text(id)) }));
  const cells = sample.filter(({ kind }) => kind !== 'none');
  const notNumbers = cells.filter(({ kind }) => kind !== 'number');
  const notDates = cells.filter(({ kind, text }) => kind !== 'date' && !/^\d{4}$/.test(text));
  const [kind, strays] =
    notDates.length < notNumbers.length ? (['date', notDates] as const) : (['number', notNumbers] as const);

  const votes = cells.length - strays.length;
  const codes = kind === 'number' ? strays.filter(({ text }) => /\d/.test(text)).length : 0;
  if (votes > strays.length + (CODE_WEIGHT - 1) * codes) return kind;
  if (votes > strays.length || lookNumeric(strays.map(({ text }) => text))) {
    const cause = `${column.describe(strays[0]!.id)} is not read as a ${kind === 'date' ? 'date' : 'number or a date'}`;
    note(`${cause}, so the column sorts as text: add :natural, :number or :date if not`);
  }
  return 'text';
}

export async function rankColumn(column: Column, flags: Flags): Promise<Ranks> {
  if (column.table.isList) return rankList(column, flags);
  const kind = column.wanted.kind ?? guessKind(column, flags);
  if (kind === 'text' || kind === 'natural') return rankTexts(column, flags.locale);

  const reading = (kind === 'number' ? readNumbers : readDates)(column, flags);
  const [stray] = reading.strays();
  if (stray !== undefined) {
    const given = kind === 'number' ? flags.decimal : flags.dateOrder;
    const fault = `${column.describe(stray)} is not a ${kind}${given ? ` under ${reading.reader.flag}` : ''}`;
    if (reading.values.every(Number.isNaN)) throw new Error(`${fault}, and nor is any other cell`);
    note(`${fault}, so it goes last, with any like it: add :natural or :text if not`);
  }
  for (const guess of reading.reader.guesses()) note(`column ${quote(column.wanted.name)} ${guess}`);
  return reading.ranks;
}
