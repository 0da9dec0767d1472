import { checkCount, isIterable, typeError } from '../../internal/check.js';
import { countSharedBytes } from '../gc-pressure.js';
import type { Float16ArrayIfDeclared, TypedArray } from './kinds.js';

/**
 * Returns a typed array of the given kind on a new SharedArrayBuffer, which the parallel sorts need not copy in or
 * out.
 *
 * @throws `TypeError` if `Kind` is not the constructor of a typed array.
 * @example
 * ```ts
 * import { parallelSort, sharedArray } from 'millrace';
 *
 * const depths = sharedArray(Float64Array, [2.5, -1, 0]);
 * console.log((await parallelSort(depths)).join(' '));
 * // Output:
 * // -1 0 2.5
 * ```
 */
export function sharedArray<Data extends TypedArray | Float16ArrayIfDeclared>(
  Kind: {
    new (buffer: never): TypedArray | Float16ArrayIfDeclared;
    readonly prototype: Data;
    readonly BYTES_PER_ELEMENT: number;
  },
  lengthOrValues: number | Iterable<NoInfer<Data>[number]> | ArrayLike<NoInfer<Data>[number]>,
): Data {
  if (typeof Kind !== 'function' || !Kind.BYTES_PER_ELEMENT) {
    throw typeError('Kind', 'a typed array constructor, such as Float64Array', Kind);
  }
  const values = typeof lengthOrValues === 'number' ? undefined : listOf(lengthOrValues);
  const bytes = checkCount('length', values?.length ?? (lengthOrValues as number)) * Kind.BYTES_PER_ELEMENT;
  countSharedBytes(bytes);
  // A page that is not cross-origin isolated has no shared memory, and no threads that would need it.
  const buffer = new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(bytes);
  const data = new Kind(buffer as never) as Data;
  if (values !== undefined) data.set(values as ArrayLike<never>);
  return data;
}

function listOf(values: Iterable<unknown> | ArrayLike<unknown>): ArrayLike<unknown> {
  if (typeof values === 'object' && values !== null) {
    if ('length' in values) return values;
    if (isIterable(values)) return [...values];
  }
  throw typeError('lengthOrValues', 'a length, or an array or iterable of values', values);
}
