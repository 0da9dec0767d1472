/**
 * Looks for signs that a column which is sorted as text really holds amounts or dates, and so may be in the wrong
 * order.
 */
import { monthNames, WEEKDAY } from './days.js';
import { ANY_NUMBER } from './numbers.js';
import { isKnownUnit, nameOf } from './units.js';

export interface TextDoubt {
  /** One of the cells. */
  text: string;
  /** What it looks like, and what the user can do. */
  like: string;
  remedy: string;
}

const ACCEPT = 'add :natural or :text to accept that';

/** A cell's first number, with what is before it and the word after it. */
const FIRST_NUMBER = new RegExp(`^(\\D*?)(?<![.+])(${ANY_NUMBER.source}) ?(\\p{L}*)`, 'u');
/** A version number or an IP address. Three parts in groups of three digits could be millions instead. */
const VERSION = /^(?!\d+(?:\.\d{3}){2}$)\d+(?:\.\d+){2,}$/;
/** Amounts have only a few different labels before them, whereas names and titles have many. */
const MAX_LABELS = 5;

function firstNumbers(texts: string[]) {
  const found = texts.flatMap((text) => {
    const [, label, number, unit] = FIRST_NUMBER.exec(text) ?? [];
    if (number === undefined || VERSION.test(number)) return [];
    return [{ text, label: label!, number, unit: nameOf(unit!) }];
  });
  const labels = new Set(found.map(({ label }) => label));
  return 3 * found.length >= texts.length && labels.size <= MAX_LABELS ? found : [];
}

/**
 * Finds a cell that natural order would misplace, because its number has a minus, thousands separators or a varying
 * number of decimals.
 */
export function findAmount(texts: string[]): string | undefined {
  const found = firstNumbers(texts);
  const decimalsOf = (number: string): number => /[.,](\d+)$/.exec(number)?.[1]!.length ?? 0;
  const isUneven = new Set(found.map(({ number }) => decimalsOf(number)).filter(Boolean)).size > 1;
  // In v1.10 the point is not a decimal mark.
  const isDecimal = (label: string, number: string): boolean => decimalsOf(number) > 0 && !/v$/i.test(label);
  return found.find(
    ({ label, number }) => /^[-−]|\D\d{3}(?!\d)/.test(number) || (isUneven && isDecimal(label, number)),
  )?.text;
}

/** Finds a cell whose unit differs from the rest, such as 1h 30m beside 45m, or 5 kg beside 3 m. */
function findMixedUnit(texts: string[]): string | undefined {
  const known = firstNumbers(texts).filter(({ unit }) => unit !== '' && isKnownUnit(unit));
  const other = known.find(({ unit }) => unit !== known[0]!.unit);
  return 2 * known.length > texts.length ? other?.text : undefined;
}

const LANGUAGES = 'en de fr es it pt nl sv da nb fi pl cs sk hu ro tr ru uk el id ca hr lt'.split(' ');
/** The most distinct words that a column of dates can have: the months, the days of the week, and a few for a label. */
const MAX_DATE_WORDS = 32;
const monthsByLanguage = new Map<string, Map<string, number>>();

const wordsOf = (text: string): string[] => text.toLowerCase().match(/\p{L}+/gu) ?? [];

/** The language in which the most cells name a month, if at least three in four do. */
function languageOfMonths(texts: string[], languages: string[]): string | undefined {
  const cells = texts.map(wordsOf);
  const counts = languages.map((language) => {
    if (!monthsByLanguage.has(language)) monthsByLanguage.set(language, monthNames(language));
    return cells.filter((words) => words.some((word) => monthsByLanguage.get(language)!.has(word))).length;
  });
  const most = Math.max(...counts);
  return 4 * most >= 3 * texts.length ? languages[counts.indexOf(most)] : undefined;
}

/** A day and a month in digits, with a year after them or nothing else. A fraction looks the same. */
const DAY_IN_DIGITS =
  /(?<![\d./-])\d\d?(?:([/-])\d\d?\1(?:\d\d){1,2}|\.\d\d?\.\d{4})(?![\d./-])|^(?:\d+ )?\d\d?\/\d\d?$/;
const LATE_YEAR = /(?<=\D)(?:19|20|FY ?)\d\d$/;
const TURN_OF_CENTURY = /^(?:FY ?)?99[-–]00$/;
const ONLY_WEEKDAY = new RegExp(`^${WEEKDAY.source}$`, 'i');

function doubtOfDates(texts: string[]): TextDoubt | undefined {
  const inMost = (pattern: RegExp): string | undefined => {
    const found = texts.filter((text) => pattern.test(text));
    return 2 * found.length > texts.length ? found[0] : undefined;
  };
  const words = new Set(texts.flatMap(wordsOf)).size;
  const hasFewWords = words > 0 && words <= MAX_DATE_WORDS;
  const language = languageOfMonths(texts, hasFewWords ? LANGUAGES : inMost(/\d/) ? ['en'] : []);
  if (language !== undefined && language !== 'en')
    return { text: texts[0]!, like: 'a date', remedy: `give --locale ${language}, or ${ACCEPT}` };
  const digits = inMost(DAY_IN_DIGITS);
  if (digits !== undefined) return { text: digits, like: 'a date', remedy: `add :date, or ${ACCEPT}` };

  // In cells such as Fall 2019 and H1 2020, the year should be compared first.
  const differIn = (part: (text: string) => unknown): boolean => new Set(texts.map(part)).size > 1;
  const areSeasons =
    hasFewWords &&
    differIn((text) => LATE_YEAR.exec(text)?.[0]) &&
    differIn((text) => text.replace(LATE_YEAR, ''));
  const text =
    (language && texts[0]) ??
    (areSeasons ? inMost(LATE_YEAR) : undefined) ??
    inMost(ONLY_WEEKDAY) ??
    texts.find((each) => TURN_OF_CENTURY.test(each));
  return text === undefined ? undefined : { text, like: 'a date', remedy: ACCEPT };
}

/** @param texts A sample of the column's distinct cells, without those that mark a missing value. */
export function doubtOfText(texts: string[]): TextDoubt | undefined {
  if (texts.length < 2) return undefined;
  const [date, amount, unit] = [doubtOfDates(texts), findAmount(texts), findMixedUnit(texts)];
  if (date) return date;
  if (unit !== undefined)
    return { text: unit, like: 'an amount in another unit than the rest', remedy: ACCEPT };
  return amount === undefined
    ? undefined
    : { text: amount, like: 'an amount', remedy: `add :number, or ${ACCEPT}` };
}
