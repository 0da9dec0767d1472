/** Reads the day in a cell, once its time has been removed. */
import type { Flags } from '../flags.js';

export type DateOrder = NonNullable<Flags['dateOrder']>;

export interface Day {
  /** As written, so with four digits, two or none. */
  year: string;
  month: number;
  day: number;
  /** Whether another order of day, month and year could read it too. */
  isOpen: boolean;
}

/**
 * Each date format, written with the tokens of `PARTS`, and what its groups mean in each order: year, month, day or
 * quarter. An empty string means that the order cannot apply.
 */
const FORMS: [pattern: string, dayFirst: string, monthFirst?: string, yearFirst?: string][] = [
  ['(YYYY)[./-] ?(N|NAME)[./-] ?(N)\\.?', 'ymd'],
  ['(N)[./-] ?(N)[./-] ?(YYYY)\\.?', 'dmy', 'mdy', ''],
  ['(N)[./-] ?(N)[./-] ?(NN)', 'dmy', 'mdy', 'ymd'],
  ['(NAME)[ ./-]*(N)(?:, ?|[ ./-]+)(YYYY|NN)', 'mdy'],
  ['(N)[ ./-]*(NAME),?[ ./-]*(YYYY)', 'dmy'],
  ['(N)[ ./-]*(NAME),?[ ./-]*(NN)', 'dmy', 'dmy', 'ymd'],
  ['(YYYY),? (NAME) (N)', 'ymd'],
  ['(YYYY)年 ?(N)月(?: ?(N)日)?', 'ymd'],
  ['(YYYY)(NN)(NN)', 'ymd'],
  ['(MODERN)(?:[/m-]| (?=\\D))(N|NAME)', 'ym'],
  ['(N)[/-](MODERN)', 'my'],
  ["(NAME)(?:,?[ ./-]*(?=YYYY)|-| ?')(YYYY|NN)", 'my'],
  ['(NAME)\\.? (N)', 'md'],
  ['(N)[ .-]+(NAME)\\.?', 'dm'],
  ['(YYYY)[ -]?q([1-4])', 'yq'],
  ["q([1-4])[ '/-]+(YYYY|NN)", 'qy'],
  ['(YYYY)', 'y'],
  ['(NAME)\\.?', 'm'],
];
/** This is more often a fraction or a score, so it is a date only if the user said that the column holds dates. */
const DAY_AND_MONTH: (typeof FORMS)[number] = ['(N)[./-](N)\\.?', 'dm', 'md', ''];

const PARTS: Record<string, string> = {
  MODERN: '(?:1[789]|2[01])\\d\\d',
  YYYY: '\\d{4}',
  NAME: '\\p{L}{3,}',
  NN: '\\d\\d',
  N: '\\d\\d?',
};
const PATTERNS = [...FORMS, DAY_AND_MONTH].map(
  ([pattern, dayFirst, monthFirst = dayFirst, yearFirst = dayFirst]) => ({
    pattern: new RegExp(`^${pattern.replace(/MODERN|YYYY|NAME|NN?/g, (part) => PARTS[part]!)}$`, 'u'),
    fields: { 'day-first': dayFirst, 'month-first': monthFirst, 'year-first': yearFirst },
    isOpen: dayFirst !== monthFirst || dayFirst !== yearFirst,
  }),
);

export const WEEKDAY = /\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?/;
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
  const trimmed = text
    .toLowerCase()
    .replace(FILLER, '')
    .replace(/\s+/g, ' ')
    .replace(/^[ ,-]+(?=\p{L})|^[ ,]+|[ ,:_@-]+$/gu, '');
  for (const { pattern, fields, isOpen } of isKnown ? PATTERNS : PATTERNS.slice(0, -1)) {
    const match = pattern.exec(trimmed);
    if (match === null) continue;
    if (fields[order] === '') return undefined;
    const {
      y = '',
      m = '1',
      d = '1',
      q,
    } = Object.fromEntries([...fields[order]].map((field, i) => [field, match[i + 1]]));
    const month = q ? 3 * +q - 2 : (months.get(m) ?? +m);
    return month >= 1 && month <= 12 ? { year: y, month, day: +d, isOpen } : undefined;
  }
  return undefined;
}
