/** Copies one run of the data into the keys area, distributed into buckets that each fit in the cache. */
import { copyBytes } from '../../bytes.js';
import { randomRows } from '../slices.js';
import { BLOCK, BLOCK_BYTES, CURSORS, MAX_BUCKETS, TABLE, type Part } from './layout.js';

/** A short bucket sorts within L1 and a long one within L2. */
const SHORT_BUCKET = 2048;
const LONG_BUCKET = 8192;
/**
 * With more buckets than this, distributing starts to miss the TLB, so longer buckets are cheaper than more of
 * them.
 */
const CHEAP_BUCKETS = 256;
/** Enough to keep most buckets within half of their intended size. */
const SAMPLES_PER_BUCKET = 4;
/** A shorter run is already small enough to be one bucket, and fits in one block. */
const MIN_DISTRIBUTED_KEYS = 8192;
/** The flags of kernel/presorted.ts. */
const RISING = 1;
const FALLING = 2;

type Distribution<Result> = Generator<number, Result, void>;

/**
 * Returns the address at which each bucket ends. Returns none if the run was already in order, and so is now
 * sorted.
 */
export function* distribute(part: Part): Distribution<ArrayLike<number>> {
  if (yield* copyIfPresorted(part)) return [];
  const { sort, kernel, workspace, keys, start, end } = part;
  const count = (end - start) / sort.kind.bytes;
  if (count < MIN_DISTRIBUTED_KEYS) return [keys + end]; // `copyIfPresorted` has copied it.

  const buckets = Math.ceil(
    Math.min(count / SHORT_BUCKET, Math.max(count / LONG_BUCKET, CHEAP_BUCKETS), MAX_BUCKETS),
  );
  const cursorsAt = workspace + CURSORS;
  const cursors = new Uint32Array(sort.memory.buffer, cursorsAt, buckets).fill(0);
  planBuckets(part, count, buckets);
  yield* eachBlock(part, 0, 0.2, (from, to) => kernel.countBuckets(from, to, cursorsAt));
  const ends = new Uint32Array(buckets);
  for (let bucket = 0, at = keys + start; bucket < buckets; bucket++) {
    ends[bucket] = at + cursors[bucket]!;
    cursors[bucket] = at;
    at = ends[bucket]!;
  }
  yield* eachBlock(part, 0.2, 0.3, (from, to) => kernel.fillBuckets(from, to, cursorsAt));
  if (ends.some((at, bucket) => at !== cursors[bucket])) {
    throw new Error('data must not be written to while it is being sorted');
  }
  return ends;
}

/**
 * Copies a run that is in ascending or descending order into the keys, and returns `true`. For most other runs it
 * stops in the first block.
 */
function* copyIfPresorted({ sort, kernel, scratch, keys, start, end }: Part): Distribution<boolean> {
  const { bytes: each } = sort.kind;
  let trends = RISING | FALLING;
  for (let at = start; at < end && trends !== 0; at += BLOCK_BYTES) {
    const bytes = Math.min(BLOCK_BYTES, end - at);
    copyBytes(sort.data, at, scratch, keys + at, bytes);
    kernel.encode(keys + at, keys + at + bytes);
    trends &= kernel.trends(keys + Math.max(at - each, start), keys + at + bytes);
    yield 0;
  }
  const half = trends === FALLING ? Math.floor((end - start) / each / 2) * each : 0;
  for (let done = 0; done < half; done += BLOCK_BYTES) {
    kernel.reverse(keys + start + done, keys + end - done, Math.min(BLOCK_BYTES, half - done));
    yield 0;
  }
  return trends !== 0;
}

/** Fits the buckets to a sample of the run. */
function planBuckets({ sort, kernel, workspace, start }: Part, count: number, buckets: number): void {
  const { data, kind } = sort;
  const words = kind.bytes / 4;
  const size = Math.max(buckets * SAMPLES_PER_BUCKET, 256);
  const block = workspace + BLOCK;
  const run = new Int32Array(data.buffer, data.byteOffset + start, count * words);
  const sample = new Int32Array(sort.memory.buffer, block, size * words);
  const rows = randomRows(count, size);
  for (let i = 0; i < size; i++) {
    for (let word = 0; word < words; word++) sample[i * words + word] = run[rows[i]! * words + word]!;
  }
  kernel.planBuckets(block, block + sample.byteLength, workspace + TABLE, buckets);
}

/** Passes the run through the workspace's block, and advances the sort's progress from `done` by `share`. */
function* eachBlock(
  part: Part,
  done: number,
  share: number,
  visit: (from: number, to: number) => void,
): Distribution<void> {
  const { sort, scratch, workspace, start, end } = part;
  for (let at = start; at < end; at += BLOCK_BYTES) {
    const bytes = Math.min(BLOCK_BYTES, end - at);
    copyBytes(sort.data, at, scratch, workspace + BLOCK, bytes);
    visit(workspace + BLOCK, workspace + BLOCK + bytes);
    yield done + (share * (at - start)) / (end - start);
  }
}
