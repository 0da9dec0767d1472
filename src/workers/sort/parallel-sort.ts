import { warn } from '../../internal/host.js';
import { checkLength, kindOf, type Float16ArrayIfDeclared, type Sortable } from './kinds.js';
import { mergeSort } from './merge-sort.js';
import { MIN_PARALLEL_LENGTH } from './slices.js';
import { SortCall, type SortOptions } from './sort-call.js';
import { checkOrder, sortSync } from './sort-sync.js';

let hasWarnedOfLimit = false;

type ByteRange = [start: number, end: number];

/** The byte ranges of each buffer that are being sorted. Two sorts of the same bytes would lose elements. */
const claims = /* @__PURE__ */ new WeakMap<object, Set<ByteRange>>();

function claim(data: Sortable): () => void {
  const owner = Array.isArray(data) ? data : data.buffer;
  const span: ByteRange = Array.isArray(data)
    ? [0, Infinity]
    : [data.byteOffset, data.byteOffset + data.byteLength];
  const spans = claims.get(owner) ?? new Set();
  for (const [start, end] of spans) {
    if (start < span[1] && span[0] < end)
      throw new Error('data is already being sorted: await that sort first');
  }
  claims.set(owner, spans.add(span));
  return () => spans.delete(span);
}

/**
 * Sorts in place on threads, and resolves with `data`. The order is that of `TypedArray.prototype.sort`: -0 before
 * 0, and NaN last. Do not write to `data` until the call settles.
 *
 * Even if the call rejects, `data` still holds all of its elements, and no thread writes to it afterwards.
 *
 * @throws `TypeError` if `data` is not a typed array or an array of numbers.
 * @throws `RangeError` if `data` is larger than 3 GiB.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { parallelSort } from 'millrace';
 *
 * const depths = Float64Array.of(2.5, -1, 0);
 * await parallelSort(depths, { descending: true });
 * console.log(depths.join(' '));
 * // Output:
 * // 2.5 0 -1
 * ```
 */
export async function parallelSort<Data extends Sortable | Float16ArrayIfDeclared>(
  data: Data,
  options: SortOptions = {},
): Promise<Data> {
  const descending = checkOrder(options);
  const call = new SortCall('parallelSort', options, 'descending');
  if ('limit' in options && !hasWarnedOfLimit) {
    hasWarnedOfLimit = true;
    warn(
      'parallelSort sorts all of its data in place and ignores "limit": use parallelArgsort or parallelSortBy',
    );
  }
  const kind = kindOf(data);
  const release = claim(data);
  if (data.length < MIN_PARALLEL_LENGTH) {
    release();
    return call.run(() => sortSync(data, { descending }));
  }
  const { length } = data;
  call.guard(() => checkLength(data, length));
  await call.run(() =>
    mergeSort(call, { data, kind, descending, report: (done) => call.report(done) }).finally(release),
  );
  return data;
}
