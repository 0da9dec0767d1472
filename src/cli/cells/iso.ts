/**
 * A fast path that reads timestamps such as 2024-03-05T09:05:01.5Z straight from bytes. A log has one on every
 * line, and all differ.
 */
import { isDigit, SPACE, ZERO } from '../table/bytes.js';

export interface Stamp {
  /** As a number such as 20240305. */
  day: number;
  /** As in `Time`. */
  ms: number;
  rest: number;
  zone: string;
}

const MIN_LENGTH = '2024-03-05T09:05:01'.length;
const HYPHEN = 45;
const POINT = 46;
const COLON = 58;
const T = 84;
const Z = 90;
const MAX_FRACTION_DIGITS = 9;
/** The result for two bytes that are not both digits. It fails every range check. */
const NOT_DIGITS = 10_000;

function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at]!;
  const ones = bytes[at + 1]!;
  return isDigit(tens) && isDigit(ones) ? 10 * tens + ones - 11 * ZERO : NOT_DIGITS;
}

/** Fills `stamp`, or returns `false` for any other format, which is left to the regular expressions. */
export function readStamp(bytes: Buffer, start: number, end: number, stamp: Stamp): boolean {
  if (end - start < MIN_LENGTH || bytes[start + 4] !== HYPHEN || bytes[start + 7] !== HYPHEN) return false;
  if (bytes[start + 10] !== T && bytes[start + 10] !== SPACE) return false;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return false;
  const century = twoDigits(bytes, start);
  const year = twoDigits(bytes, start + 2);
  const month = twoDigits(bytes, start + 5);
  const day = twoDigits(bytes, start + 8);
  const hours = twoDigits(bytes, start + 11);
  const minutes = twoDigits(bytes, start + 14);
  const seconds = twoDigits(bytes, start + 17);
  if (century + year + month + day >= NOT_DIGITS || hours > 23 || minutes > 59 || seconds > 59) return false;

  let at = start + MIN_LENGTH;
  let nanoseconds = 0;
  if (at + 1 < end && bytes[at] === POINT && isDigit(bytes[at + 1]!)) {
    at++;
    for (let i = 0; i < MAX_FRACTION_DIGITS; i++)
      nanoseconds = 10 * nanoseconds + (at < end && isDigit(bytes[at]!) ? bytes[at++]! - ZERO : 0);
  }
  const zone = at === end ? '' : at + 1 === end && bytes[at] === Z ? 'Z' : bytes.toString('latin1', at, end);
  if (zone !== '' && zone !== 'Z' && !/^[+-]\d\d(?::?\d\d)?$/.test(zone)) return false;
  stamp.day = 1_000_000 * century + 10_000 * year + 100 * month + day;
  stamp.ms = 1000 * (3600 * hours + 60 * minutes + seconds) + ((nanoseconds / 1_000_000) | 0);
  stamp.rest = (nanoseconds % 1_000_000) / 1e6;
  stamp.zone = zone;
  return true;
}
