/** Reads 2024-03-05T09:05:01.5Z and its kin from bytes. A log has one on every line, and no two alike. */
import { SPACE, ZERO } from '../table/bytes.js';

export interface Stamp {
  /** As a number such as 20240305. */
  day: number;
  /** As in `Time`. */
  ms: number;
  rest: number;
  zone: string;
}

const SHAPE = Buffer.from('0000-00-00T00:00:00');
const [POINT, T, Z] = [46, 84, 90];
const MAX_FRACTION_DIGITS = 9;

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

/** Gives `undefined` for any other spelling, which is left to the patterns. */
export function readStamp(bytes: Buffer, at: number, end: number): Stamp | undefined {
  if (end - at < SHAPE.length) return undefined;
  let digits = 0;
  for (let i = 0; i < SHAPE.length; i++, at++) {
    const byte = bytes[at]!;
    if (SHAPE[i] !== ZERO) {
      if (byte !== SHAPE[i] && !(byte === SPACE && SHAPE[i] === T)) return undefined;
    } else if (isDigit(byte)) digits = 10 * digits + byte - ZERO;
    else return undefined;
  }
  const day = Math.floor(digits / 1e6);
  const clock = (digits - 1e6 * day) | 0;
  const [hours, minutes, seconds] = [(clock / 1e4) | 0, ((clock / 100) | 0) % 100, clock % 100];
  if (hours > 23 || minutes > 59 || seconds > 59) return undefined;

  let nanoseconds = 0;
  if (at + 1 < end && bytes[at] === POINT && isDigit(bytes[at + 1]!)) {
    at++;
    for (let i = 0; i < MAX_FRACTION_DIGITS; i++)
      nanoseconds = 10 * nanoseconds + (at < end && isDigit(bytes[at]!) ? bytes[at++]! - ZERO : 0);
  }
  const zone = at === end ? '' : at + 1 === end && bytes[at] === Z ? 'Z' : bytes.toString('latin1', at, end);
  if (zone !== '' && zone !== 'Z' && !/^[+-]\d\d(?::?\d\d)?$/.test(zone)) return undefined;
  const ms = 1000 * (3600 * hours + 60 * minutes + seconds) + Math.floor(nanoseconds / 1e6);
  return { day, ms, rest: (nanoseconds % 1e6) / 1e6, zone };
}
