import { checkFlag, checkOptions } from '../../internal/check.js';
import { checkNumber, kindOf, type Kind, type Sortable, type TypedArray } from './kinds.js';
import { returnScratch, takeScratch } from './scratch.js';
import { planFor } from './steps.js';

/** Below this length, setting up the kernel costs more than it saves. */
const LEAST_KERNEL_LENGTH = 128;
/** Below this length, a pass over all 65,536 values of 16 bits costs more than sorting them as 32. */
const LEAST_COUNTED_LENGTH = 65_536;

/** Checks what every sort's options share, and gives `descending`. */
export function checkOrder(options: { descending?: boolean | undefined }): boolean {
  const { compare, comparator } = (options ?? {}) as Record<string, unknown>;
  if (typeof options === 'function' || compare !== undefined || comparator !== undefined) {
    throw new TypeError(
      'a comparator cannot be sent to other threads: use parallelSortBy(items, key) or { descending: true }',
    );
  }
  return checkFlag('descending', checkOptions(options).descending);
}

function sortTyped(data: TypedArray, kind: Kind, descending: boolean): void {
  const { length } = data;
  if (length < LEAST_KERNEL_LENGTH) {
    data.sort();
    if (descending) data.reverse();
  } else if (kind.bytes === 2 && length < LEAST_COUNTED_LENGTH) {
    const wide = new Int32Array(data as Int16Array);
    sortTyped(wide, { bytes: 4, type: 'int' }, descending);
    (data as Int16Array).set(wide);
  } else {
    const plan = planFor(kind);
    const scratch = takeScratch(plan.scratchBytes({ kind, length, parts: 1 }));
    const region = { buffer: data.buffer, byteOffset: data.byteOffset };
    const sort = { kind, length, parts: 1, data: region, memory: scratch.memory, descending };
    try {
      plan.gather(sort, 0);
      plan.emit(sort, 0);
    } finally {
      returnScratch(scratch);
    }
  }
}

/** Sorts in place on this thread, with the kernel and the order of `parallelSort`. Returns `data`. */
export function sortSync<Data extends Sortable>(
  data: Data,
  options: { descending?: boolean | undefined } = {},
): Data {
  const descending = checkOrder(options);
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
