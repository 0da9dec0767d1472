import { expect } from 'vitest';

// prettier-ignore
export const KINDS = [
  Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array,
  Float32Array, Float64Array, BigInt64Array, BigUint64Array,
];

/** The length from which a sort uses threads. */
export const PARALLEL = 131_072;

const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

/** `toEqual` is too slow for millions of elements. */
export function expectSame(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const areAlike = ArrayBuffer.isView(actual) && actual.constructor === expected.constructor;
  if (areAlike && bytesOf(actual).equals(bytesOf(expected))) return;
  let at = 0;
  while (at < expected.length && Object.is(actual[at], expected[at])) at++;
  if (at < expected.length) expect(actual[at], `at ${at} of ${expected.length}`).toBe(expected[at]);
}
