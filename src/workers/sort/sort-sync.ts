import { checkFlag, checkOptions } from '../../internal/check.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import {
  checkNumber,
  kindOf,
  type ElementKind,
  type Float16ArrayIfDeclared,
  type Sortable,
  type TypedArray,
} from './kinds.js';
import { takeKernelMemory } from './scratch.js';
import { emit, gather, scratchBytes } from './steps/run-step.js';

/** Below this length, setting up the kernel costs more than it saves. */
const MIN_KERNEL_LENGTH = 128;
/**
 * Below this length, counting all 65,536 possible 16-bit values costs more than sorting the elements as 32-bit
 * ones.
 */
const MIN_COUNTED_LENGTH = 65_536;

/** Checks the options that all sorts share, and returns `descending`. */
export function checkOrder(options: { descending?: boolean | undefined }): boolean {
  const { compare, comparator } = (options ?? {}) as Record<string, unknown>;
  if (typeof options === 'function' || compare !== undefined || comparator !== undefined) {
    throw new TypeError(
      'a comparator cannot be sent to other threads: use parallelSortBy(items, key) or { descending: true }',
    );
  }
  return checkFlag('descending', checkOptions(options).descending);
}

export function sortTyped(data: TypedArray, kind: ElementKind, descending: boolean): void {
  const { length } = data;
  if (kind.bytes === 2 && length >= MIN_KERNEL_LENGTH && length < MIN_COUNTED_LENGTH) {
    const wide = new (kind.type === 'float' ? Float32Array : Int32Array)(data as Int16Array);
    sortTyped(wide, kindOf(wide), descending);
    return (data as Int16Array).set(wide);
  }
  const scratch =
    length < MIN_KERNEL_LENGTH ? undefined : takeKernelMemory(scratchBytes({ kind, length, parts: 1 }));
  if (scratch === undefined) {
    data.sort();
    if (descending) data.reverse();
    return;
  }
  const region = { buffer: data.buffer, byteOffset: data.byteOffset };
  const sort = { kind, length, parts: 1, data: region, memory: scratch.memory, descending };
  try {
    for (const _ of gather(sort, 0, Infinity));
    for (const _ of emit(sort, 0));
  } finally {
    scratch.release();
  }
}

/**
 * Sorts in place on this thread, with the same kernel and order as `parallelSort`. Returns `data`.
 *
 * @throws `TypeError` if `data` is not a typed array or an array of numbers.
 * @example
 * ```ts
 * import { sortSync } from 'millrace';
 *
 * console.log(sortSync([25, 10, 3]));
 * // Output:
 * // [ 3, 10, 25 ]
 * ```
 */
export function sortSync<Data extends Sortable | Float16ArrayIfDeclared>(
  data: Data,
  options: { descending?: boolean | undefined } = {},
): Data {
  const descending = checkOrder(options);
  checkOptionNames(options, 'descending');
  const kind = kindOf(data);
  if (Array.isArray(data)) {
    const numbers = new Float64Array(data.length);
    for (let i = 0; i < numbers.length; i++) numbers[i] = checkNumber(data, i);
    sortTyped(numbers, kind, descending);
    for (let i = 0; i < numbers.length; i++) data[i] = numbers[i]!;
  } else {
    sortTyped(data, kind, descending);
  }
  return data;
}
