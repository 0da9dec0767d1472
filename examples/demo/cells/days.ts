/** The day in a cell, once its time is taken out. */
import type { Flags } from '../flags.js';

export type DateOrder = NonNullable<Flags['dateOrder']>;

export interface Day {
  /** As written, so with two digits or four, or not at all. */
  year: string | undefined;
  month: number;
  day: number;
  /** Whether another order could read it too. */
  isOpen: boolean;
}

/** Each form, with what its groups stand for in each order, or in all. */
const FORMS: [pattern: string, all: string, monthFirst?: string, yearFirst?: string][] = [
  ['(YYYY)[./-] ?(N|NAME)[./-] ?(N)\\.?', 'ymd'],
  ['(N)[./-] ?(N)[./-] ?(YYYY)\\.?', 'dmy', 'mdy', ''],
  ['(N)[./-] ?(N)[./-] ?(NN)', 'dmy', 'mdy', 'ymd'],
  ['(NAME)[ ./-]*(N)(?:, ?|[ ./-]+)(YYYY|NN)', 'mdy'],
  ['(N)[ ./-]*(NAME),?[ ./-]*(YYYY)', 'dmy'],
  ['(N)[ ./-]*(NAME),?[ ./-]*(NN)', 'dmy', 'dmy', 'ymd'],
  ['(YYYY),? (NAME) (N)', 'ymd'],
  ['(YYYY)年 ?(N)月(?: ?(N)日)?', 'ymd'],
  ['(YYYY)(NN)(NN)', 'ymd'],
  ['(YYYY)(?:[/m-]| (?=\\D))(N|NAME)', 'ym'],
  ['(N)[/-](YYYY)', 'my'],
  ["(NAME)(?:,?[ ./-]*(?=YYYY)|-| ?')(YYYY|NN)", 'my'],
  ['(NAME)\\.? (N)', 'md'],
  ['(N)[ .-]+(NAME)\\.?', 'dm'],
  ['(YYYY)[ -]?q([1-4])', 'yq'],
  ["q([1-4])[ '/-]+(YYYY|NN)", 'qy'],
  ['(YYYY)', 'y'],
  ['(NAME)\\.?', 'm'],
];
/** More often a fraction or a score, so a date only in a column that is said to hold dates. */
const DAY_AND_MONTH: (typeof FORMS)[number] = ['(N)[./-](N)\\.?', 'dm', 'md', ''];

const PARTS: Record<string, string> = { YYYY: '\\d{4}', NAME: '\\p{L}{3,}', NN: '\\d\\d', N: '\\d\\d?' };
const PATTERNS = [...FORMS, DAY_AND_MONTH].map(([pattern, all, monthFirst = all, yearFirst = all]) => ({
  pattern: new RegExp(`^${pattern.replace(/YYYY|NAME|NN?/g, (part) => PARTS[part]!)}$`, 'u'),
  fields: { 'day-first': all, 'month-first': monthFirst, 'year-first': yearFirst },
  isOpen: all !== monthFirst || all !== yearFirst,
}));

const WEEKDAY = /\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?/;
const FILLER = new RegExp(
  `${WEEKDAY.source}|\\b(?:at|of|the|de)\\b|(?<=\\d)(?:st|nd|rd|th|t)\\b|[[\\]()]`,
  'g',
);
const ENGLISH = 'january february march april may june july august september october november december';

/** The number of each name of a month, in English and in one other language. */
export function monthNames(locale: string | undefined): Map<string, number> {
  const names = new Map([['sept', 9]]);
  for (const [i, name] of ENGLISH.split(' ').entries()) names.set(name, i + 1).set(name.slice(0, 3), i + 1);
  for (const month of locale === undefined ? [] : (['long', 'short'] as const)) {
    for (const day of [undefined, 'numeric'] as const) {
      const format = new Intl.DateTimeFormat(locale, { month, day, calendar: 'gregory', timeZone: 'UTC' });
      for (let i = 0; i < 12; i++) {
        const { value } = format.formatToParts(Date.UTC(2000, i)).find(({ type }) => type === 'month')!;
        names.set(value.toLowerCase().replace('.', ''), i + 1);
      }
    }
  }
  return names;
}

export function findDay(
  text: string,
  order: DateOrder,
  months: Map<string, number>,
  isKnown: boolean,
): Day | undefined {
  const bare = text
    .toLowerCase()
    .replace(FILLER, '')
    .replace(/\s+/g, ' ')
    .replace(/^[ ,-]+(?=\p{L})|^[ ,]+|[ ,:_@-]+$/gu, '');
  for (const { pattern, fields, isOpen } of isKnown ? PATTERNS : PATTERNS.slice(0, -1)) {
    const match = pattern.exec(bare);
    if (match === null) continue;
    const [year, month, day = '1', quarter] = [...'ymdq'].map(
      (field) => match[fields[order].indexOf(field) + 1 || match.length],
    );
    const number = quarter ? 3 * +quarter - 2 : (months.get(month!) ?? Number(month ?? 1));
    return fields[order] !== '' && number >= 1 && number <= 12
      ? { year, month: number, day: +day, isOpen }
      : undefined;
  }
  return undefined;
}
