import { kindName } from '../../../internal/check.js';
import { copyBytes } from '../../bytes.js';
import type { TypedArray } from '../kinds.js';
import { inSlices, MIN_PARALLEL_LENGTH, type Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import type { NumberColumn } from './column.js';
import {
  areOrderedFloats,
  laneOf,
  SIGN,
  unite,
  type Floats,
  type Lane,
  type LaneWords,
  type Range,
} from './lane.js';
import { evenShare, splitAmongThreads } from './split-work.js';

/**
 * Whether the threads that build the lanes can read the values in place. `postMessage` wraps a view's offset at
 * 2^32.
 */
const isInReach = ({ length, buffer, byteOffset, byteLength }: TypedArray): boolean =>
  length < MIN_PARALLEL_LENGTH ||
  (kindName(buffer) === 'SharedArrayBuffer' && byteOffset + byteLength < 2 ** 32);

const wordsOf = ({ buffer, byteOffset, byteLength }: TypedArray): Int32Array =>
  new Int32Array(buffer, byteOffset, byteLength / 4);

/** Copies the values, and widens them if they are narrower than the copy's. */
function* copyInto(copy: Float64Array | Int32Array, values: TypedArray): Work<TypedArray> {
  const each = values.BYTES_PER_ELEMENT;
  yield* inSlices(0, values.length, (from, to) => {
    if (each === copy.BYTES_PER_ELEMENT)
      copyBytes(values, each * from, copy, each * from, each * (to - from));
    else copy.set(values.subarray(from, to) as Float64Array, from);
  });
  return copy;
}

function* rangesOf(call: SortCall, lanes: LaneWords[], length: number, floats?: Floats): Work<Range[]> {
  const measured = yield* splitAmongThreads(call, 'measure', length, (index, count) => ({
    lanes,
    floats,
    ...evenShare(0, length, index, count),
  }));
  return lanes.map((_, i) => measured.map((ranges) => ranges[i]!).reduce(unite));
}

/** A column's lanes, most significant first. This may overwrite floats that belong to the sort. */
export function* lanesOf(call: SortCall, column: NumberColumn): Work<Lane[]> {
  const { values, descending, nanFirst, isOwn, isBigint } = column;
  const { length } = values;
  const kind = kindName(values);
  const isFloat = kind.startsWith('Float');
  const stride = isFloat || isBigint ? 2 : 1;
  const flip = descending ? -1 : 0;
  const borrow = () => (stride === 2 ? call.borrow(Float64Array, length) : call.borrow(Int32Array, length));
  const lanesIn = (words: Int32Array): LaneWords[] => [
    { words: words.subarray(stride - 1), stride, flip: flip ^ (kind.includes('Int') ? SIGN : 0) },
    ...(stride === 2 ? [{ words, stride, flip }] : []),
  ];

  const isCopied = values.BYTES_PER_ELEMENT !== 4 * stride || !isInReach(values);
  const source = wordsOf(isCopied ? yield* copyInto(borrow(), values) : values);
  let lanes = lanesIn(source);
  let ranges = yield* rangesOf(call, lanes, length);
  if (isFloat && !areOrderedFloats(lanes[0]!, ranges[0]!)) {
    const target = isCopied || isOwn ? source : wordsOf(borrow());
    lanes = lanesIn(target);
    ranges = yield* rangesOf(call, lanes, length, { source, target, nan: nanFirst === descending ? -1 : 0 });
  }
  return lanes.map((lane, i) => laneOf(lane, ranges[i]!));
}
