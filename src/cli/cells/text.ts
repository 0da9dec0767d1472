/** Text sorts by UTF-16 code unit or by a language's rules. In natural order, numbers within it compare by value. */
import { parallelArgsort } from 'millrace/sort';
import { isDigit, MIB, QUOTE, SPACE, ZERO } from '../table/bytes.js';
import type { Column } from '../table/column.js';
import { ByteKeys, KEY_PADDING } from './keys.js';
import { rank, type Keys, type Ranks } from './ranks.js';
import { LIMIT } from './units.js';

interface TextOrder {
  /** Whether a run of digits counts as one number, so that `v2` comes before `v10`. */
  isNatural: boolean;
  /** Rewrites a cell into the text to sort it by. The result may be up to two bytes longer. */
  rewrite?: ((text: string) => string) | undefined;
}

/** Prefixes each number with its length, so that a longer number sorts later. */
const natural = (text: string): string =>
  text.replace(
    /0*(\d+)/g,
    (_, digits: string) => `0${String.fromCharCode(Math.min(digits.length, 0xd7ff))}${digits}`,
  );

function endOfNumber(bytes: Buffer, start: number, end: number): number {
  while (start < end && isDigit(bytes[start]!)) start++;
  return start;
}

/**
 * A fast path that writes the key of an ASCII cell with no outer space or inner quote. Returns where the key ends,
 * or -1 for any other cell.
 */
function writePlainKey(
  bytes: Buffer,
  start: number,
  end: number,
  isNatural: boolean,
  keys: Buffer,
  at: number,
): number {
  if (end - start > 1 && bytes[start] === QUOTE && bytes[end - 1] === QUOTE) {
    start++;
    end--;
  }
  if (start < end && (bytes[start]! <= SPACE || bytes[end - 1]! <= SPACE)) return -1;
  while (start < end) {
    const byte = bytes[start]!;
    if (byte >= 0x80 || byte === QUOTE) return -1;
    if (isNatural && isDigit(byte)) {
      // As `natural` does.
      const stop = endOfNumber(bytes, start, end);
      while (start < stop - 1 && bytes[start] === ZERO) start++;
      if (stop - start >= 0x80) return -1;
      keys[at++] = ZERO;
      keys[at++] = stop - start;
      while (start < stop) keys[at++] = bytes[start++]!;
    } else {
      keys[at++] = byte;
      start++;
    }
  }
  return at;
}

function writeKey(text: string, keys: Buffer, at: number): number {
  for (const byte of Buffer.from(/[\u0300-\u036f]/.test(text) ? text.normalize() : text)) {
    // UTF-16 sorts U+E000 to U+FFFF after the characters that take four bytes in UTF-8.
    keys[at++] = byte === 0xee || byte === 0xef ? byte + 0x10 : byte;
  }
  return at;
}

/** Each key ends with a zero byte, and contains no other. */
function keysOf(column: Column, { isNatural, rewrite }: TextOrder): Keys {
  const { count, starts, ends, table } = column;
  let room = KEY_PADDING;
  for (let id = 0; id < count; id++) room += 3 * (ends[id]! - starts[id]!) + 1;
  const [bytes, offsets] = [Buffer.allocUnsafeSlow(room), new Uint32Array(count + 1)];
  for (let id = 0, at = 0; id < count; offsets[++id] = at) {
    let end = rewrite ? -1 : writePlainKey(table.bytes, starts[id]!, ends[id]!, isNatural, bytes, at);
    if (end < 0) {
      const text = rewrite?.(column.text(id)) ?? column.text(id);
      end = writeKey(isNatural ? natural(text) : text, bytes, at);
    }
    if (end > at) bytes[end++] = 0;
    at = end;
  }
  return new ByteKeys(bytes, offsets);
}

/** The memory of a string's header, and of the references to it during the sort. */
const STRING_BYTES = 64;

async function rankByLocale(
  column: Column,
  { isNatural, rewrite }: TextOrder,
  locale: string,
): Promise<Ranks> {
  const { count, starts, ends } = column;
  let needed = 0;
  for (let id = 0; id < count; id++) needed += STRING_BYTES + 2 * (ends[id]! - starts[id]!);
  if (needed > 0.75 * process.getBuiltinModule('v8').getHeapStatistics().total_available_size) {
    const remedy = `set NODE_OPTIONS=--max-old-space-size=${Math.ceil((1.5 * needed) / MIB)}`;
    throw new Error(
      `--locale needs the cells of a column as strings, and they do not fit in the heap: ${remedy}`,
    );
  }
  const collator = new Intl.Collator(locale, { numeric: isNatural });
  const texts = Array.from({ length: count }, (_, id) => rewrite?.(column.text(id)) ?? column.text(id));
  const order = await parallelArgsort(texts, { collator });
  const ranks = new Uint32Array(count);
  let [place, previous] = [0, ''];
  for (const id of order) {
    const text = texts[id]!;
    if (text === '') continue;
    if (place === 0 || collator.compare(previous, text) !== 0) place++;
    ranks[id] = place;
    previous = text;
  }
  return ranks;
}

/** Makes `<18` sort just before 18, and `>65` after everything that begins with 65. */
function placeLimit(text: string): string {
  const limit = LIMIT.exec(text);
  if (limit === null) return text;
  const place = (digits: string): string => (limit[1] ? `${BigInt(digits) - 1n}`.replace('-1', '!') : digits);
  return text.slice(limit[0].length).replace(/\d+/, (digits) => `${place(digits)}\uffff`);
}

/** Whether most cells begin with a number or a limit, and some with a limit, as in <18, 18-64 and 65+. */
function areBrackets(column: Column): boolean {
  const texts = column.sampleTexts();
  const numbered = texts.filter((text) => /^\p{Sc}?\d/u.test(text.replace(LIMIT, '')));
  return 2 * numbered.length > texts.length && numbered.some((text) => LIMIT.test(text));
}

export async function rankTexts(
  column: Column,
  isNatural: boolean,
  locale: string | undefined,
): Promise<Ranks> {
  const order = { isNatural, rewrite: isNatural && areBrackets(column) ? placeLimit : undefined };
  return locale === undefined ? rank(keysOf(column, order)) : rankByLocale(column, order, locale);
}
