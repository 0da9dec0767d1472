/** Decides whether a column holds numbers, dates or text, and ranks its distinct cells accordingly. */
import type { ColumnKind, Flags } from '../flags.js';
import type { Column } from '../table/column.js';
import { note, quote } from '../terminal.js';
import { readDates } from './dates.js';
import { doubtOfText, findAmount } from './doubts.js';
import { kindTeller } from './kinds.js';
import { rankList } from './list.js';
import { haveMixedLabels, readNumbers } from './numbers.js';
import type { Ranks } from './ranks.js';
import { MAX_VALUE_LENGTH } from './reading.js';
import { rankTexts } from './text.js';

/**
 * Among numbers, an unreadable cell with digits, such as 12345-6789, suggests a column of codes. So it counts for
 * more than a word does.
 */
const CODE_WEIGHT = 3;
/** A year, or a season or fiscal year such as 2009-10, some of which could be months. */
const YEARS = /^\d{4}(?:[-/–](?:\d\d){1,2}(?:[ *]\D*)?)?$/;
/** The digits in a hash or a UUID are not numbers. */
const HEXADECIMAL = /^(?:0x)?(?=.*[a-f])[\da-f-]{7,}$/i;

/** Decides by a vote among a sample of distinct cells, not counting markers of missing values. */
function guessKind(column: Column, flags: Flags): ColumnKind {
  const kindOf = kindTeller(flags);
  const cells = column
    .sample()
    .map((id) => {
      const text = column.text(id);
      return { id, text: text.slice(0, MAX_VALUE_LENGTH), kind: kindOf(text) };
    })
    .filter(({ kind }) => kind !== 'none');
  const texts = cells.map(({ text }) => text);
  const notNumbers = cells.filter(({ kind }) => kind !== 'number' && kind !== 'labelled');
  const notDates = cells.filter(({ kind, text }) => kind !== 'date' && !/^\d{4}$/.test(text));
  const [kind, strays] =
    notDates.length < notNumbers.length ? (['date', notDates] as const) : (['number', notNumbers] as const);

  const areYears = cells.every(({ text, kind }) => YEARS.test(text) || (kind === 'text' && !/\d/.test(text)));
  if (areYears && strays.some(({ text }) => YEARS.test(text))) return 'natural';
  const codes = kind === 'number' ? strays.filter(({ text }) => /\d/.test(text)).length : 0;
  const isCarried = cells.length - strays.length > strays.length + (CODE_WEIGHT - 1) * codes;
  // Whole numbers with different labels, as in 12 Oak St and 3B, are text. Other numbers stay numbers, since
  // natural order would misplace them.
  if (isCarried && (kind === 'date' || !haveMixedLabels(texts, flags) || findAmount(texts))) return kind;

  const areIds =
    texts.every((text) => text.length === texts[0]!.length) &&
    2 * texts.filter((text) => HEXADECIMAL.test(text)).length > texts.length;
  if (areIds) return 'text';
  const doubt = doubtOfText(texts);
  if (doubt) {
    const cell = column.describe(cells[texts.indexOf(doubt.text)]!.id);
    note(`${cell} looks like ${doubt.like}, but the column sorts as text: ${doubt.remedy}`);
  }
  return 'natural';
}

export async function rankColumn(column: Column, flags: Flags): Promise<Ranks> {
  if (column.table.isList) return rankList(column, flags);
  const kind = column.wanted.kind ?? guessKind(column, flags);
  if (kind === 'text' || kind === 'natural') return rankTexts(column, kind === 'natural', flags.locale);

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
