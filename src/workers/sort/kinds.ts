import { typeError } from '../../internal/check.js';

/** Any of the eleven kinds of typed array that every runtime has. */
export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/**
 * `Float16Array` if your TypeScript `lib` declares it, and otherwise `never`. The sorts accept it like any
 * `TypedArray`.
 */
export type Float16ArrayIfDeclared = typeof globalThis extends { Float16Array: { prototype: infer Floats } }
  ? Floats
  : never;

/** What `parallelSort` and `sortSync` sort, besides a `Float16Array`. */
export type Sortable = TypedArray | number[];

/** How to read an element's bits. */
export interface ElementKind {
  bytes: 1 | 2 | 4 | 8;
  type: 'int' | 'uint' | 'float';
}

const KINDS: Record<string, ElementKind | undefined> = {
  Int8Array: { bytes: 1, type: 'int' },
  Uint8Array: { bytes: 1, type: 'uint' },
  Uint8ClampedArray: { bytes: 1, type: 'uint' },
  Int16Array: { bytes: 2, type: 'int' },
  Uint16Array: { bytes: 2, type: 'uint' },
  Int32Array: { bytes: 4, type: 'int' },
  Uint32Array: { bytes: 4, type: 'uint' },
  Float16Array: { bytes: 2, type: 'float' },
  Float32Array: { bytes: 4, type: 'float' },
  Float64Array: { bytes: 8, type: 'float' },
  BigInt64Array: { bytes: 8, type: 'int' },
  BigUint64Array: { bytes: 8, type: 'uint' },
};

/** Scratch space is one WebAssembly memory, which is limited to 4 GiB and also holds each thread's workspace. */
const MAX_BYTES = 3 * 2 ** 30;

export function checkSize(name: string, length: number, bytesEach: number): void {
  const max = MAX_BYTES / bytesEach;
  if (length > max) throw new RangeError(`${name} must have at most ${max} elements, received ${length}`);
}

export function checkNumber(values: readonly unknown[], index: number): number {
  const value = values[index];
  if (typeof value === 'number') return value;
  throw typeError(`data[${index}]`, 'a number (parallelSortBy sorts other values)', value);
}

/** Checks that `data` can be sorted. An array of numbers is sorted as float64. */
export function kindOf(data: Sortable, name = 'data'): ElementKind {
  const tag = Array.isArray(data) ? 'Float64Array' : ArrayBuffer.isView(data) ? data[Symbol.toStringTag] : '';
  const kind = KINDS[tag];
  if (kind === undefined) throw typeError(name, 'a typed array or an array of numbers', data);
  try {
    data.at(0);
  } catch (cause) {
    throw new TypeError(`${name} must not be detached, or lie outside a resized buffer`, { cause });
  }
  checkSize(name, data.length, kind.bytes);
  return kind;
}

export function checkLength(data: { readonly length: number }, length: number, name = 'data'): void {
  if (data.length === length) return;
  throw new TypeError(
    `${name} must not be detached or resized during a sort: its length went from ${length} to ${data.length}`,
  );
}
