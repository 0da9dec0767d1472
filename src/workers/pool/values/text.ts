/** Strings in and out of bytes. Node's own copy costs about 100 ns to call, so short ones go by a loop. */

const LEAST_NATIVE_LENGTH = 24;
const WIDE_UNIT = /[^\0-\xff]/;

/** Writes a byte for each code unit, and gives `false` if any needs two. */
export function writeLatin1(bytes: Buffer, at: number, text: string): boolean {
  const { length } = text;
  if (length >= LEAST_NATIVE_LENGTH) {
    if (WIDE_UNIT.test(text)) return false;
    bytes.write(text, at, length, 'latin1');
    return true;
  }
  let bits = 0;
  for (let i = 0; i < length; i++) bits |= bytes[at + i] = text.charCodeAt(i);
  return bits <= 0xff;
}

/** By length, a list to gather code units in. */
const units: number[][] = [];

export function readLatin1(bytes: Buffer, at: number, length: number): string {
  if (length >= LEAST_NATIVE_LENGTH) return bytes.toString('latin1', at, at + length);
  const list = (units[length] ??= []);
  for (let i = 0; i < length; i++) list[i] = bytes[at + i]!;
  return String.fromCharCode(...list);
}

const KEY_SLOTS = 1024;
let keys: string[] | undefined;

/** `readLatin1` for a property's name. The engine looks up each new string that names one, so recent ones are reused. */
export function readKey(bytes: Buffer, at: number, length: number): string {
  if (length >= 2 * LEAST_NATIVE_LENGTH) return readLatin1(bytes, at, length);
  let hash = 0;
  for (let i = 0; i < length; i++) hash = (31 * hash + bytes[at + i]!) & (KEY_SLOTS - 1);
  const recent = (keys ??= new Array<string>(KEY_SLOTS).fill(''))[hash]!;
  let same = 0;
  if (recent.length === length) while (same < length && recent.charCodeAt(same) === bytes[at + same]) same++;
  return same === length && recent.length === length ? recent : (keys[hash] = readLatin1(bytes, at, length));
}
