/** Strings in and out of memory. Node's own copy costs about 100 ns to call, so short ones go by a loop. */
import type { Memory } from './memory.js';

const MOST_LOOP_WRITES = 48;
const MOST_LOOP_READS = 16;
const WIDE_UNIT = /[^\0-\xff]/;

/** Writes a byte for each code unit, and gives `false` if any needs two. */
export function writeLatin1({ bytes }: Memory, at: number, text: string): boolean {
  const { length } = text;
  if (length > MOST_LOOP_WRITES) {
    if (WIDE_UNIT.test(text)) return false;
    bytes.write(text, at, length, 'latin1');
    return true;
  }
  for (let i = 0; i < length; i++) if ((bytes[at + i] = text.charCodeAt(i)) > 0xff) return false;
  return true;
}

export function writeUtf16({ bytes, units }: Memory, at: number, text: string): void {
  const { length } = text;
  if (length > MOST_LOOP_WRITES) bytes.write(text, at, 2 * length, 'utf16le');
  else for (let i = 0; i < length; i++) units[at / 2 + i] = text.charCodeAt(i);
}

/** By length, a list to gather code units in. */
const lists: number[][] = [];

function gather(units: Uint8Array | Uint16Array, at: number, length: number): string {
  const list = (lists[length] ??= []);
  for (let i = 0; i < length; i++) list[i] = units[at + i]!;
  return String.fromCharCode(...list);
}

export function readLatin1({ bytes }: Memory, at: number, length: number): string {
  return length > MOST_LOOP_READS ? bytes.toString('latin1', at, at + length) : gather(bytes, at, length);
}

export function readUtf16({ bytes, units }: Memory, at: number, length: number): string {
  return length > MOST_LOOP_READS
    ? bytes.toString('utf16le', at, at + 2 * length)
    : gather(units, at / 2, length);
}

const LONGEST_RECENT_KEY = 40;
const KEY_SLOTS = 1024;
let recentKeys: string[] | undefined;

/** `readLatin1` for a property's name. The engine must look up each new string that names one, so recent ones are reused. */
export function readKey(memory: Memory, at: number, length: number): string {
  if (length > LONGEST_RECENT_KEY) return readLatin1(memory, at, length);
  const { bytes } = memory;
  let slot = 0;
  for (let i = 0; i < length; i++) slot = (31 * slot + bytes[at + i]!) & (KEY_SLOTS - 1);
  const recent = (recentKeys ??= new Array<string>(KEY_SLOTS).fill(''))[slot]!;
  let isSame = recent.length === length;
  for (let i = 0; isSame && i < length; i++) isSame = recent.charCodeAt(i) === bytes[at + i];
  return isSame ? recent : (recentKeys[slot] = readLatin1(memory, at, length));
}
