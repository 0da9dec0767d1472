/** Reads and writes strings in a buffer. A call of Node's own copy costs about 100 ns, so short strings use a loop. */
import type { BufferViews } from './buffer-views.js';

const MAX_LOOP_WRITES = 48;
const MAX_LOOP_READS = 16;
const WIDE_UNIT = /[^\0-\xff]/;

/** Writes one byte for each code unit. Returns `false` if any needs two. */
export function writeLatin1({ bytes }: BufferViews, at: number, text: string): boolean {
  const { length } = text;
  if (length > MAX_LOOP_WRITES) {
    if (WIDE_UNIT.test(text)) return false;
    bytes.write(text, at, length, 'latin1');
    return true;
  }
  for (let i = 0; i < length; i++) if ((bytes[at + i] = text.charCodeAt(i)) > 0xff) return false;
  return true;
}

export function writeUtf16({ bytes, units }: BufferViews, at: number, text: string): void {
  const { length } = text;
  if (length > MAX_LOOP_WRITES) bytes.write(text, at, 2 * length, 'utf16le');
  else for (let i = 0; i < length; i++) units[at / 2 + i] = text.charCodeAt(i);
}

/** Reusable arrays to gather code units in, one for each length. */
const lists: number[][] = [];

function gather(units: Uint8Array | Uint16Array, at: number, length: number): string {
  const list = (lists[length] ??= []);
  for (let i = 0; i < length; i++) list[i] = units[at + i]!;
  return String.fromCharCode(...list);
}

export function readLatin1({ bytes }: BufferViews, at: number, length: number): string {
  return length > MAX_LOOP_READS ? bytes.toString('latin1', at, at + length) : gather(bytes, at, length);
}

export function readUtf16({ bytes, units }: BufferViews, at: number, length: number): string {
  return length > MAX_LOOP_READS
    ? bytes.toString('utf16le', at, at + 2 * length)
    : gather(units, at / 2, length);
}

const MAX_RECENT_KEY_LENGTH = 40;
const KEY_SLOTS = 1024;
let recentKeys: string[] | undefined;

/**
 * `readLatin1` for a property name. The engine has to intern each new string that is used as a key, so recent ones
 * are cached.
 */
export function readKey(memory: BufferViews, at: number, length: number): string {
  if (length > MAX_RECENT_KEY_LENGTH) return readLatin1(memory, at, length);
  const { bytes } = memory;
  let slot = 0;
  for (let i = 0; i < length; i++) slot = (31 * slot + bytes[at + i]!) & (KEY_SLOTS - 1);
  const recent = (recentKeys ??= new Array<string>(KEY_SLOTS).fill(''))[slot]!;
  let isSame = recent.length === length;
  for (let i = 0; isSame && i < length; i++) isSame = recent.charCodeAt(i) === bytes[at + i];
  return isSame ? recent : (recentKeys[slot] = readLatin1(memory, at, length));
}
