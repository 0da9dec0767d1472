/** The time of day in a cell, and its zone. */

export interface Time {
  /** The cell without the time. */
  date: string;
  /** Whole milliseconds since midnight. The next field has the fraction of a millisecond. */
  ms: number;
  rest: number;
  /** Whether it is only two numbers, which could be minutes and seconds. */
  isShort: boolean;
  /** As written, or empty. */
  zone: string;
}

const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
export const DAY = 24 * HOUR;

/** Hours from UTC. CST is America's, and BST is Britain's. */
// prettier-ignore
const ZONES: Record<string, number> = {
  Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3,
  EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, AKST: -9, AKDT: -8, HST: -10,
  JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13,
};

/** The offset in milliseconds, or `undefined` for an unknown zone. */
export function offsetOf(zone: string): number | undefined {
  const [, sign, hours, minutes = 0] =
    /^(?:GMT|UTC)? ?([+-])(\d\d?)(?::?(\d\d))?(?: \w+)?$/i.exec(zone) ?? [];
  if (sign !== undefined) return (sign === '-' ? -1 : 1) * (+hours! * HOUR + +minutes * MINUTE);
  return Object.hasOwn(ZONES, zone.toUpperCase()) ? ZONES[zone.toUpperCase()]! * HOUR : undefined;
}

/** 9:05, 9:05:01.5 or 9h05, or before AM or PM also 9 or 9.05. */
const CLOCK =
  /(?<=^|[ :_@[]|\d[Tt])(\d{1,3})(?:[:h](\d\d?)(?::(\d\d?))?(?:[.,](\d+))?|(?:\.(\d\d))?(?= ?[AaPp]\.?[Mm]\b))/;
const HALF = /(?: ?([AaPp])\.?[Mm]?\b\.?)?/;
const NAME = /(?!OCT|SAT|SEPT)(?:[A-Z]{1,4}T|UTC|MSK|[Zz])\b/;
/** An offset, a name or both, and perhaps a longer name in brackets. */
const ZONE = `(?: ?((?:GMT|UTC)? ?[+-]\\d\\d?(?::?\\d\\d)?(?: ${NAME.source})?|${NAME.source})(?: \\(.*\\)|\\[.*\\])?)?`;
const TIME = new RegExp(`${CLOCK.source}${HALF.source}${ZONE}(?![\\d:])`);

/** Rewrites rarer formats into the one that `TIME` matches. */
export const respell = (cell: string): string =>
  cell
    .replace(/\s+/g, ' ')
    .replace(/(?<=\dT)(\d\d)(\d\d)?(\d\d)?(?![\d:])/, (_, h: string, m = '00', s = '00') => `${h}:${m}:${s}`)
    .replace(/(?<=\d )(\d\d?)\.(\d\d)\.(\d\d)\b/, '$1:$2:$3')
    .replace(/\b(?:12 )?noon\b/i, '12:00')
    .replace(/\b(?:12 )?midnight\b/i, '0:00');

/** Returns `undefined` if the cell has no time, or an impossible one. */
export function findTime(cell: string): Time | undefined {
  const match = TIME.exec(cell);
  if (match === null) return undefined;
  const [whole, first, second, third, fraction, dotted, half, zone = ''] = match;
  const date = cell.slice(0, match.index) + cell.slice(match.index + whole.length);
  const isShort = third === undefined && half === undefined && date === '' && zone === '';
  // With a fraction, as in a lap time of 1:02.5, they can only be minutes and seconds.
  const isLap = isShort && fraction !== undefined;
  let hours = isLap ? 0 : +first!;
  const minutes = +(isLap ? first! : (second ?? dotted ?? 0));
  const seconds = +((isLap ? second : third) ?? 0);
  const isRange = date === '' && third === undefined && /^ ?-/.test(zone); // As 9:00-10:00 is.
  // A timetable's hours may go past 24, but not if there is a date.
  const maxHours = half ? 12 : date ? 24 : Infinity;
  if (isRange || hours > maxHours || (minutes > 59 && !isLap) || seconds > 60) return undefined;
  if (half !== undefined) hours = (hours % 12) + (/p/i.test(half) ? 12 : 0);
  const ms = fraction === undefined ? 0 : +fraction.padEnd(3, '0').slice(0, 3);
  const rest = fraction !== undefined && fraction.length > 3 ? +`.${fraction.slice(3)}` : 0;
  return {
    date,
    ms: hours * HOUR + minutes * MINUTE + seconds * SECOND + ms,
    rest,
    isShort: isShort && !isLap,
    zone,
  };
}
