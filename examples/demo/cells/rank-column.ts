/** Decides whether a column holds numbers, dates or text, and ranks its spellings as that. */
import type { Flags } from '../flags.js';
import type { Column, Ranks } from '../table/column.js';
import { note, quote } from '../terminal.js';
import { dateReaders, readDates } from './dates.js';
import { rankList } from './list.js';
import { MARKER } from './markers.js';
import { numberReaders, readNumbers } from './numbers.js';
import { reads } from './reading.js';
import { rankTexts } from './text.js';

type CellKind = 'number' | 'date' | 'text' | 'none';

/** Gives a function that tells the kind of a single cell. */
export function kindTeller(flags: Flags): (cell: string) => CellKind {
  const [dates, numbers] = [dateReaders({ ...flags, dateOrder: undefined }), numberReaders(flags)];
  return (cell) => {
    if (MARKER.test(cell)) return 'none';
    // 2024 is a number, and 3 May is not three of a unit.
    if (!/^\d+$/.test(cell) && dates.some((reader) => reads(reader, cell))) return 'date';
    return numbers.some((reader) => reads(reader, cell)) ? 'number' : 'text';
  };
}

/** Three numbers with the same mark between them, or a word between a day and a year. */
const LIKE_A_DATE =
  /^\d{1,4}([./-])\d\d?(?:\1\d{2,4})?(?: |$)|^\d\d?[ ./-]+\p{L}{3,}[ .,/-]+(?:19|20)\d\d\b/u;
const ONLY_NUMBERS = /^\P{L}*\d\P{L}*$/u;
/** A stray with digits may show a column of codes, such as 12345 and 12345-6789, so it counts for more than a word. */
const CODE_WEIGHT = 3;

function guessKind(column: Column, flags: Flags): 'number' | 'date' | 'text' {
  const kindOf = kindTeller(flags);
  const cells = column.sample().map((id) => ({ id, text: column.text(id), kind: kindOf(column.text(id)) }));
  const [numbers, dates, texts] = (['number', 'date', 'text'] as const).map((kind) =>
    cells.filter((cell) => cell.kind === kind),
  );
  const years = dates!.length > 0 ? numbers!.filter(({ text }) => /^\d{4}$/.test(text)) : [];
  const kind =
    dates!.length + years.length >= numbers!.length && dates!.length >= years.length / 2 ? 'date' : 'number';
  const values = new Set(kind === 'date' ? [...dates!, ...years] : numbers);
  const strays = cells.filter((cell) => cell.kind !== 'none' && !values.has(cell));
  const against = strays.reduce(
    (sum, { text }) => sum + (kind === 'number' && /\d/.test(text) ? CODE_WEIGHT : 1),
    0,
  );
  if (values.size > against) return kind;

  const isUneven = new Set(texts!.map(({ text }) => text.length)).size > 1;
  const odd = strays.filter(({ text }) => LIKE_A_DATE.test(text) || (isUneven && ONLY_NUMBERS.test(text)));
  if (strays.length > 0 && values.size + 2 * odd.length >= strays.length + (values.size > 0 ? 0 : 1)) {
    const { id } = odd[0] ?? strays[0]!;
    note(
      `${column.describe(id)} is not read as a number or a date, so the column sorts as text: add :natural, :number or :date`,
    );
  }
  return 'text';
}

export async function rankColumn(column: Column, flags: Flags): Promise<Ranks> {
  if (column.table.isList) return rankList(column, flags);
  const kind = column.wanted.kind ?? guessKind(column, flags);
  if (kind === 'text' || kind === 'natural') return rankTexts(column, flags.locale);

  const reading = await (kind === 'number' ? readNumbers : readDates)(column, flags);
  const [stray] = reading.strays;
  if (stray !== undefined) {
    const given = kind === 'number' ? flags.decimal : flags.dateOrder;
    const fault = `${column.describe(stray)} is not a ${kind}${given ? ` under ${reading.reader.flag}` : ''}`;
    if (reading.values.every(Number.isNaN)) throw new Error(`${fault}, and nor is any other cell`);
    note(`${fault}, so it goes last, with any like it: add :natural or :text if not`);
  }
  for (const guess of reading.reader.guesses()) note(`column ${quote(column.wanted.name)} ${guess}`);
  return reading.ranks();
}
