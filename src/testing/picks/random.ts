/** Spreads each bit of a 32-bit word over all of them, with the constants of MurmurHash3. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85eb_ca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2_ae35);
  return (word ^ (word >>> 16)) >>> 0;
}

/** An odd stride visits every word before it repeats. */
const STRIDE = 0x9e37_79b9;

/** Like `Math.random`, with the same sequence for the same seed. Neighbouring seeds have unrelated sequences. */
export function seededRandom(seed: number): () => number {
  let state = scramble(seed ^ scramble(seed / 2 ** 32 + 1));
  return () => scramble((state = (state + STRIDE) | 0)) / 2 ** 32;
}

/** Keys have 48 bits, so that two of the picks in one run almost never share a key. */
export const KEY_RANGE = 2 ** 48;

/** Hashes a key and a whole number into another key. */
export function deriveKey(key: number, index: number): number {
  const high = Math.floor(key / 2 ** 32);
  const low = scramble(key ^ scramble(index + Math.imul(high + 1, STRIDE)));
  return (scramble(low + high + scramble(key)) >>> 16) * 2 ** 32 + low;
}
