/**
 * Finds quantiles without sorting, by Floyd and Rivest's method. A sorted sample provides two values that almost
 * certainly bracket the wanted rank. One pass then counts the values below the bracket and keeps those inside it.
 */
import { checkIterable, numberError } from '../../internal/check.js';
import { isArrowVector, numbersOfVector, type ArrowVector } from './keys/arrow.js';
import {
  checkLength,
  checkSize,
  kindOf,
  type Float16ArrayIfDeclared,
  type Sortable,
  type TypedArray,
} from './kinds.js';
import { mergeSort } from './merge-sort.js';
import {
  floatOf,
  floatsOf,
  inSlices,
  MIN_PARALLEL_LENGTH,
  randomRows,
  readerOf,
  type Work,
} from './slices.js';
import { SortCall, type ParallelOptions } from './sort-call.js';
import { sortSync } from './sort-sync.js';

const SAMPLE_SIZE = 32_768;
/**
 * The width of the bracket, in standard deviations of the sample's rank. If the bracket misses, all values are
 * sorted.
 */
const MARGIN = 4.5;
/** More passes than this take longer than sorting a copy. */
const MAX_PASSES = 5;

type Numbers = TypedArray | unknown[];

/** The value at each rank, or `undefined` where it is not known, among `count` numbers. */
interface RankedValues {
  count: number;
  at(rank: number): number | undefined;
}

function* sortFloats(
  call: SortCall,
  data: Float64Array,
  report: (done: number) => void = () => {},
): Work<Float64Array> {
  if (data.length < MIN_PARALLEL_LENGTH) return sortSync(data);
  yield mergeSort(call, { data, kind: kindOf(data), descending: false, report });
  return data;
}

/** NaN sorts last. */
function withoutNaN(sorted: Float64Array): Float64Array {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (Number.isNaN(sorted[middle])) high = middle;
    else low = middle + 1;
  }
  return sorted.subarray(0, low);
}

function* rankAll(call: SortCall, data: Numbers): Work<RankedValues> {
  const [copy, read] = [call.borrow(Float64Array, data.length), floatsOf(data)];
  yield* inSlices(0, data.length, (from, to) => copy.set(read(from, to), from));
  const sorted = withoutNaN(yield* sortFloats(call, copy, (done) => call.report(done)));
  return { count: sorted.length, at: (rank) => sorted[rank] };
}

class Bracket {
  below = 0;
  above = 0;
  atLow = 0;
  atHigh = 0;
  between = 0;

  constructor(
    readonly low: number,
    readonly high: number,
    readonly kept: Float64Array,
  ) {}

  scan(floats: Float64Array): void {
    const { low, high } = this;
    let [below, above] = [0, 0];
    for (let i = 0; i < floats.length; i++) {
      const value = floats[i]!;
      // Added as numbers, because a branch on either would be mispredicted half of the time.
      const isBelow = +(value < low);
      const isAbove = +(value > high);
      below += isBelow;
      above += isAbove;
      if ((isBelow | isAbove) !== 0) continue;
      if (value === low) this.atLow++;
      else if (value === high) this.atHigh++;
      else if (value === value) this.kept[this.between++] = value;
    }
    this.below += below;
    this.above += above;
  }
}

function* rankNear(
  call: SortCall,
  data: Numbers,
  sample: Float64Array,
  fraction: number,
  room: Float64Array,
): Work<RankedValues> {
  const middle = fraction * sample.length;
  const reach = MARGIN * (Math.sqrt(middle * (1 - fraction)) + 1);
  const bracket = new Bracket(
    sample[Math.floor(middle - reach)] ?? -Infinity,
    sample[Math.ceil(middle + reach)] ?? Infinity,
    room,
  );
  const read = floatsOf(data);
  yield* inSlices(0, data.length, (from, to) => bracket.scan(read(from, to)));
  const { low, high, below, above, atLow, atHigh, between } = bracket;
  const sorted = yield* sortFloats(call, room.subarray(0, between));
  const at = (rank: number): number | undefined => {
    const within = rank - below - atLow;
    if (rank < below || within >= between + atHigh) return undefined;
    return within < 0 ? low : (sorted[within] ?? high);
  };
  return { count: below + atLow + between + atHigh + above, at };
}

function interpolate({ count, at }: RankedValues, fraction: number): number | undefined {
  if (count === 0) return NaN;
  const place = fraction * (count - 1);
  const [a, b, t] = [at(Math.floor(place)), at(Math.ceil(place)), place - Math.floor(place)];
  if (a === undefined || b === undefined) return undefined;
  if (a === b) return a;
  if (!Number.isFinite(b - a)) return a * (1 - t) + b * t;
  // Interpolate from the nearer end, which has less rounding error.
  return t < 0.5 ? a + (b - a) * t : b - (b - a) * (1 - t);
}

function* copyOfVector(call: SortCall, vector: ArrowVector): Work<Float64Array> {
  const [copy, next] = [call.borrow(Float64Array, vector.length), readerOf(numbersOfVector(vector))];
  yield* inSlices(0, copy.length, (from, to) => {
    for (let row = from; row < to; row++) copy[row] = floatOf(next(row), row);
  });
  return copy;
}

function* findQuantiles(call: SortCall, given: Numbers | ArrowVector, fractions: number[]): Work<number[]> {
  const data = isArrowVector(given) ? yield* copyOfVector(call, given) : given;
  const results: (number | undefined)[] = fractions.map(() => undefined);
  if (data.length >= MIN_PARALLEL_LENGTH && fractions.length <= MAX_PASSES) {
    const sample = new Float64Array(SAMPLE_SIZE);
    const rows = randomRows(data.length, SAMPLE_SIZE);
    yield* inSlices(0, SAMPLE_SIZE, (from, to) => {
      for (let i = from; i < to; i++) sample[i] = floatOf(data[rows[i]!], rows[i]!);
    });
    const [sorted, room] = [withoutNaN(sortSync(sample)), call.borrow(Float64Array, data.length)];
    for (const [i, fraction] of fractions.entries()) {
      results[i] = interpolate(yield* rankNear(call, data, sorted, fraction, room), fraction);
      call.report((i + 1) / (fractions.length + 1));
    }
  }
  const all = results.includes(undefined) ? yield* rankAll(call, data) : undefined;
  return results.map((result, i) => result ?? interpolate(all!, fractions[i]!)!);
}

/**
 * Resolves with the quantiles of `data` at `fractions`, each from 0 to 1. It interpolates linearly between ranks,
 * as NumPy does by default. NaN and nulls are ignored, and a quantile of no values is NaN. `data` is not modified.
 * Do not change it until the call settles.
 *
 * @throws `RangeError` if a fraction is not between 0 and 1.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { parallelQuantiles } from 'millrace';
 *
 * console.log(await parallelQuantiles(Float64Array.of(40, 10, 20, 30), [0.5, 1]));
 * // Output:
 * // [ 25, 40 ]
 * ```
 */
export async function parallelQuantiles(
  data: TypedArray | Float16ArrayIfDeclared | readonly (number | bigint | null | undefined)[] | ArrowVector,
  fractions: Iterable<number>,
  options: ParallelOptions = {},
): Promise<number[]> {
  const call = new SortCall('parallelQuantiles', options, '');
  if (isArrowVector(data)) checkSize('data', data.length, Float64Array.BYTES_PER_ELEMENT);
  else kindOf(data as Sortable);
  const { length } = data;
  const wanted = [...checkIterable('fractions', fractions)];
  for (const [i, fraction] of wanted.entries()) {
    if (!(typeof fraction === 'number' && fraction >= 0 && fraction <= 1))
      throw numberError(`fractions[${i}]`, 'a number from 0 to 1', fraction);
  }
  call.guard(() => checkLength(data, length));
  return call.run(() => call.perform(findQuantiles(call, data as Numbers | ArrowVector, wanted)));
}
