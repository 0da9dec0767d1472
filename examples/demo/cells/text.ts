/** Text sorts by UTF-16 code unit, or by a language's rules. */
import { getHeapStatistics } from 'node:v8';
import { parallelArgsort } from 'millrace/sort';
import { copyBytes, MIB, QUOTE, SPACE } from '../table/bytes.js';
import type { Column } from '../table/column.js';
import { rank, type Ranks } from './ranks.js';

/** Puts each number's length before it, so that a longer one is greater. */
const natural = (text: string): string =>
  text.replace(
    /0*(\d+)/g,
    (_, digits: string) => `0${String.fromCharCode(Math.min(digits.length, 0xd7ff))}${digits}`,
  );

/** Whether a cell's bytes are its key as they stand: ASCII, with no quote or outer space. */
function isPlain(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! >= 0x80 || bytes[at] === QUOTE) return false;
  return start === end || (bytes[start]! > SPACE && bytes[end - 1]! > SPACE);
}

function writeKey(text: string, keys: Buffer, at: number): number {
  const key = Buffer.from(/[\u0300-\u036f]/.test(text) ? text.normalize() : text);
  // UTF-16 puts U+E000 to U+FFFF after the characters that UTF-8 gives four bytes.
  for (let i = 0; i < key.length; i++) if (key[i] === 0xee || key[i] === 0xef) key[i]! += 0x10;
  return copyBytes(key, 0, key.length, keys, at);
}

/** Each spelling as bytes that order as it does, ended by a zero. */
function keysOf(column: Column): [keys: Buffer, offsets: Uint32Array] {
  const { count, starts, ends, table } = column;
  const isNatural = column.wanted.kind === 'natural';
  let most = 0;
  for (let id = 0; id < count; id++) most += 3 * (ends[id]! - starts[id]!) + 1;
  const [keys, offsets] = [Buffer.allocUnsafeSlow(most), new Uint32Array(count)];
  for (let id = 0, at = 0; id < count; keys[at++] = 0, id++) {
    offsets[id] = at;
    const margin = Number(
      ends[id]! - starts[id]! > 1 &&
        table.bytes[starts[id]!] === QUOTE &&
        table.bytes[ends[id]! - 1] === QUOTE,
    );
    const start = starts[id]! + margin;
    const end = ends[id]! - margin;
    if (!isNatural && isPlain(table.bytes, start, end)) at = copyBytes(table.bytes, start, end, keys, at);
    else at = writeKey(isNatural ? natural(column.text(id)) : column.text(id), keys, at);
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
  if (needed > 0.75 * getHeapStatistics().total_available_size) {
    const remedy = `set NODE_OPTIONS=--max-old-space-size=${Math.ceil((1.5 * needed) / MIB)}`;
    throw new Error(
      `--locale needs the cells of a column as strings, and they do not fit in the heap: ${remedy}`,
    );
  }
  const collator = new Intl.Collator(locale, { numeric: column.wanted.kind === 'natural' });
  const texts = Array.from({ length: count }, (_, id) => column.text(id));
  const order = await parallelArgsort(texts, { collator });
  const ranks = new Uint32Array(count);
  for (let at = 0, place = 0; at < count; at++) {
    const text = texts[order[at]!]!;
    if (at === 0 || collator.compare(texts[order[at - 1]!]!, text) !== 0) place++;
    if (text !== '') ranks[order[at]!] = place;
  }
  return ranks;
}

export const rankTexts = async (column: Column, locale: string | undefined): Promise<Ranks> =>
  locale === undefined ? rankByCodeUnit(column) : rankByLocale(column, locale);
