/** Text sorts by UTF-16 code unit, or by a language's rules. */
import { parallelArgsort } from 'millrace/sort';
import { MIB, QUOTE, SPACE } from '../table/bytes.js';
import type { Column } from '../table/column.js';
import { rank, type Ranks } from './ranks.js';

/** Puts each number's length before it, so that a longer one is greater. */
const natural = (text: string): string =>
  text.replace(
    /0*(\d+)/g,
    (_, digits: string) => `0${String.fromCharCode(Math.min(digits.length, 0xd7ff))}${digits}`,
  );

/** Copies a cell that is its own key: ASCII, with no outer space or inner quote. Gives where it ends, or -1 for any other. */
function copyPlain(bytes: Buffer, start: number, end: number, keys: Buffer, at: number): number {
  if (end - start > 1 && bytes[start] === QUOTE && bytes[end - 1] === QUOTE)
    [start, end] = [start + 1, end - 1];
  if (start < end && (bytes[start]! <= SPACE || bytes[end - 1]! <= SPACE)) return -1;
  while (start < end) {
    const byte = bytes[start++]!;
    if (byte >= 0x80 || byte === QUOTE) return -1;
    keys[at++] = byte;
  }
  return at;
}

function writeKey(text: string, keys: Buffer, at: number): number {
  for (const byte of Buffer.from(/[\u0300-\u036f]/.test(text) ? text.normalize() : text)) {
    // UTF-16 puts U+E000 to U+FFFF after the characters that UTF-8 gives four bytes.
    keys[at++] = byte === 0xee || byte === 0xef ? byte + 0x10 : byte;
  }
  return at;
}

/** Each spelling as bytes that order as it does, ended by a zero. */
function keysOf(column: Column): [keys: Buffer, offsets: Uint32Array] {
  const { count, starts, ends, table } = column;
  const isNatural = column.wanted.kind === 'natural';
  let most = 0;
  for (let id = 0; id < count; id++) most += 3 * (ends[id]! - starts[id]!) + 1;
  const [keys, offsets] = [Buffer.allocUnsafeSlow(most), new Uint32Array(count)];
  for (let id = 0, at = 0; id < count; id++) {
    offsets[id] = at;
    let end = isNatural ? -1 : copyPlain(table.bytes, starts[id]!, ends[id]!, keys, at);
    if (end < 0) end = writeKey(isNatural ? natural(column.text(id)) : column.text(id), keys, at);
    keys[end] = 0;
    at = end + 1;
  }
  return [keys, offsets];
}

function fourBytes(keys: Buffer, at: number): number {
  let word = 0;
  for (let shift = 24; shift >= 0 && keys[at] !== 0; shift -= 8) word |= keys[at++]! << shift;
  return word;
}

function rankByCodeUnit(column: Column): Ranks {
  const [keys, offsets] = keysOf(column);
  return rank(column.count, {
    has: (id) => keys[offsets[id]!] !== 0,
    word: (id, depth) => fourBytes(keys, offsets[id]! + 4 * depth),
    isLast: (word) => (word & 0xff) === 0,
  });
}

/** A string's header, and the references that it has while it is sorted. */
const STRING_BYTES = 64;

async function rankByLocale(column: Column, locale: string): Promise<Ranks> {
  const { count, starts, ends } = column;
  let needed = 0;
  for (let id = 0; id < count; id++) needed += STRING_BYTES + 2 * (ends[id]! - starts[id]!);
  if (needed > 0.75 * process.getBuiltinModule('v8').getHeapStatistics().total_available_size) {
    const remedy = `set NODE_OPTIONS=--max-old-space-size=${Math.ceil((1.5 * needed) / MIB)}`;
    throw new Error(
      `--locale needs the cells of a column as strings, and they do not fit in the heap: ${remedy}`,
    );
  }
  const collator = new Intl.Collator(locale, { numeric: column.wanted.kind === 'natural' });
  const texts = Array.from({ length: count }, (_, id) => column.text(id));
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

export const rankTexts = async (column: Column, locale: string | undefined): Promise<Ranks> =>
  locale === undefined ? rankByCodeUnit(column) : rankByLocale(column, locale);
