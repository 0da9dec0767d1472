import { expect } from 'vitest';

// prettier-ignore
export const KINDS = [
  Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array,
  Float32Array, Float64Array, BigInt64Array, BigUint64Array,
  ...(globalThis.Float16Array ? [globalThis.Float16Array] : []),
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

/** The order that a plain stable sort gives to the rows of some columns. */
export function modelOrder(columns) {
  const isNan = (key) => typeof key !== 'string' && Number.isNaN(Number(key));
  return Array.from(columns[0].values, (_, row) => row).sort((i, j) => {
    for (const { values, descending, nulls, nanAsNull, collator } of columns) {
      const a = values[i];
      const b = values[j];
      const lacksA = a == null || (nanAsNull === true && isNan(a));
      const lacksB = b == null || (nanAsNull === true && isNan(b));
      if (lacksA !== lacksB) return lacksA === (nulls === 'first') ? -1 : 1;
      if (lacksA) continue;
      const order = collator ? collator.compare(a, b) : (a > b) - (a < b) || (a !== a) - (b !== b);
      if (order) return descending ? -order : order;
    }
    return 0;
  });
}
