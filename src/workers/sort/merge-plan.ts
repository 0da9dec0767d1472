/**
 * The parallel merge sort, for elements of 4 and 8 bytes.
 *
 * Scratch memory is: header | a workspace for each part | the keys. In `gather` each part deals its run
 * of the data into buckets among the keys and sorts each bucket in the cache. In `emit` each part merges
 * an equal share of the output from all runs, straight back into the data.
 *
 * The kernel sees only scratch memory, so data passes through a cache-sized block in the workspace.
 */
import { copyBytes, partStart, type Region } from './bytes.js';
import { kernelFor, type Kernel } from './kernel.js';
import {
  changedError,
  CONTROL_WORDS,
  controlOf,
  HEADER_BYTES,
  MOST_PARTS,
  type Plan,
  type Report,
  type Shape,
  type Sort,
} from './plan.js';

const KIB = 1024;
/** Stays in L2 beside what the kernel writes, and makes the cost of a call vanish. */
const BLOCK_BYTES = 64 * KIB;
/** Each merged block costs a search of every run, so they are as large as lets two share L2. */
const MERGE_BYTES = 256 * KIB;
/** A bucket this long sorts within L1 and L2. */
const BUCKET_KEYS = 2048;
/** Beyond this many places to write, dealing misses the TLB more than small buckets save. */
const MOST_BUCKETS = 2048;
/** Enough to keep most buckets within half of their intended size. */
const SAMPLES_PER_BUCKET = 4;
/** A shorter run is a bucket already, and fits in one block. */
const LEAST_DEALT_KEYS = 8192;
/** The u32 fields of a run in assembly/merge.ts. */
const RUN_FIELDS = 5;
/** The flags of assembly/presorted.ts. */
const RISING = 1;
const FALLING = 2;
// A part's control words: how many buckets it has, or 0 until it is dealt, and the next that nobody has taken.
const BUCKET_COUNT = 0;
const NEXT_BUCKET = 1;

// A workspace, by offset. `decode` works in whole vectors, which these sizes all are.
const BLOCK = 0;
const OTHER_BLOCK = BLOCK + MERGE_BYTES;
const TABLE = OTHER_BLOCK + MERGE_BYTES;
const CURSORS = TABLE + 34 * KIB;
const RUNS = CURSORS + 4 * MOST_BUCKETS;
const COUNTS = RUNS + 4 * RUN_FIELDS * MOST_PARTS;
/** A level of dealing takes up to 72 KiB of counters, and one that large uses 15 of a key's 64 bits. */
const SPARE = COUNTS + 512 * KIB;

/** An eighth of a run: a bucket that is larger still takes about three partitions to fit. */
function spareBytes({ length, parts, kind }: Shape): number {
  return Math.ceil(Math.max((length * kind.bytes) / parts / 8, 256 * KIB) / KIB) * KIB;
}

function workspaceAt(shape: Shape, part: number): number {
  return HEADER_BYTES + part * (SPARE + spareBytes(shape));
}

/** One part's view of a sort. Offsets into the data are offsets into the keys too. */
class Part {
  readonly #kernel: Kernel;
  readonly #scratch: Region;
  readonly #control: Int32Array;
  readonly #workspace: number;
  readonly #keys: number;
  readonly #start: number;
  readonly #end: number;

  constructor(
    private readonly sort: Sort,
    private readonly part: number,
  ) {
    this.#kernel = kernelFor(sort.memory, sort.kind, sort.descending);
    this.#scratch = { buffer: sort.memory.buffer, byteOffset: 0 };
    this.#control = controlOf(sort);
    this.#workspace = workspaceAt(sort, part);
    this.#keys = workspaceAt(sort, sort.parts);
    this.#start = this.#offsetOf(part);
    this.#end = this.#offsetOf(part + 1);
  }

  sortRun(report?: Report): void {
    this.#kernel.setSpare(this.#workspace + SPARE, spareBytes(this.sort));
    const { parts } = this.sort;
    if (!this.#takePresorted()) {
      const ends = this.#deal(report);
      this.#endsOf(this.part, ends.length).set(ends);
      this.#control[CONTROL_WORDS * this.part + NEXT_BUCKET] = 0;
      Atomics.store(this.#control, CONTROL_WORDS * this.part + BUCKET_COUNT, ends.length);
      this.#sortBuckets(this.part, report);
    }
    // Cores differ in speed, so a thread that finishes first helps with the runs that are already dealt.
    for (let other = 1; other < parts; other++) this.#sortBuckets((this.part + other) % parts);
  }

  merge(report?: Report): void {
    const { parts } = this.sort;
    if (parts === 1) return this.copyBack(this.#start, this.#end);
    const space = this.#workspace;
    const runs = new Uint32Array(this.#scratch.buffer, space + RUNS, RUN_FIELDS * parts);
    for (let run = 0; run < parts; run++) {
      runs[RUN_FIELDS * run] = this.#keys + this.#offsetOf(run);
      runs[RUN_FIELDS * run + 1] = this.#keys + this.#offsetOf(run + 1);
    }
    this.#kernel.takeShare(space + RUNS, parts, this.#start, this.#end);
    for (let at = this.#start; at < this.#end;) {
      const bytes = this.#kernel.mergeBlock(
        space + RUNS,
        parts,
        MERGE_BYTES,
        space + BLOCK,
        space + OTHER_BLOCK,
      );
      this.#write(space + BLOCK, at, bytes);
      at += bytes;
      report?.((at - this.#start) / (this.#end - this.#start));
    }
  }

  /** Writes keys back as values, with no merging. It spoils those keys. */
  copyBack(start: number, end: number): void {
    for (let at = start; at < end; at += BLOCK_BYTES)
      this.#write(this.#keys + at, at, Math.min(BLOCK_BYTES, end - at));
  }

  #sortBuckets(part: number, report?: Report): void {
    const ends = this.#endsOf(part, Atomics.load(this.#control, CONTROL_WORDS * part + BUCKET_COUNT));
    while (ends.length > 0) {
      const bucket = Atomics.add(this.#control, CONTROL_WORDS * part + NEXT_BUCKET, 1);
      if (bucket >= ends.length) return;
      const start = bucket === 0 ? this.#keys + this.#offsetOf(part) : ends[bucket - 1]!;
      this.#kernel.sortKeys(start, ends[bucket]!, this.#workspace + COUNTS, false);
      report?.(0.5 + bucket / ends.length / 2);
    }
  }

  #endsOf(part: number, buckets: number): Uint32Array {
    return new Uint32Array(this.#scratch.buffer, workspaceAt(this.sort, part) + CURSORS, buckets);
  }

  /** Moves a run that only rises or only falls into the keys. Most others give up in their first block. */
  #takePresorted(): boolean {
    const keys = this.#keys;
    let trends = RISING | FALLING;
    for (let at = this.#start; at < this.#end && trends !== 0; at += BLOCK_BYTES) {
      const bytes = Math.min(BLOCK_BYTES, this.#end - at);
      copyBytes(this.sort.data, at, this.#scratch, keys + at, bytes);
      this.#kernel.encode(keys + at, keys + at + bytes);
      trends &= this.#kernel.trends(
        keys + Math.max(at - this.sort.kind.bytes, this.#start),
        keys + at + bytes,
      );
    }
    if (trends === FALLING) this.#kernel.reverse(keys + this.#start, keys + this.#end);
    return trends !== 0;
  }

  /** Moves the run into the keys, bucket by bucket, and gives the address at which each bucket ends. */
  #deal(report?: Report): ArrayLike<number> {
    const block = this.#workspace + BLOCK;
    const count = (this.#end - this.#start) / this.sort.kind.bytes;
    if (count < LEAST_DEALT_KEYS) return [this.#keys + this.#end]; // `#takePresorted` has moved it.
    const buckets = Math.min(Math.ceil(count / BUCKET_KEYS), MOST_BUCKETS);
    const cursorsAt = this.#workspace + CURSORS;
    const cursors = this.#endsOf(this.part, buckets).fill(0);
    this.#plan(count, buckets);

    this.#eachBlock(report, 0, 0.2, (at, bytes) => {
      copyBytes(this.sort.data, at, this.#scratch, block, bytes);
      this.#kernel.countBuckets(block, block + bytes, cursorsAt);
    });
    const ends = new Uint32Array(buckets);
    for (let bucket = 0, at = this.#keys + this.#start; bucket < buckets; bucket++) {
      ends[bucket] = at + cursors[bucket]!;
      cursors[bucket] = at;
      at = ends[bucket]!;
    }
    this.#eachBlock(report, 0.2, 0.3, (at, bytes) => {
      copyBytes(this.sort.data, at, this.#scratch, block, bytes);
      this.#kernel.fillBuckets(block, block + bytes, cursorsAt);
    });
    for (let bucket = 0; bucket < buckets; bucket++)
      if (cursors[bucket] !== ends[bucket]) throw changedError();
    return ends;
  }

  /** Samples one key at random from each of many even strides, so that no pattern in the data can hide. */
  #plan(count: number, buckets: number): void {
    const { data, kind } = this.sort;
    const words = kind.bytes / 4;
    const size = Math.max(buckets * SAMPLES_PER_BUCKET, 256);
    const block = this.#workspace + BLOCK;
    const run = new Int32Array(data.buffer, data.byteOffset + this.#start, count * words);
    const sample = new Int32Array(this.#scratch.buffer, block, size * words);
    for (let i = 0; i < size; i++) {
      const index = Math.min(Math.floor(((i + Math.random()) * count) / size), count - 1);
      for (let word = 0; word < words; word++) sample[i * words + word] = run[index * words + word]!;
    }
    this.#kernel.planBuckets(block, block + sample.byteLength, this.#workspace + TABLE, buckets);
  }

  #eachBlock(
    report: Report | undefined,
    done: number,
    share: number,
    visit: (at: number, bytes: number) => void,
  ): void {
    for (let at = this.#start; at < this.#end; at += BLOCK_BYTES) {
      visit(at, Math.min(BLOCK_BYTES, this.#end - at));
      report?.(done + (share * (at - this.#start)) / (this.#end - this.#start));
    }
  }

  #write(address: number, at: number, bytes: number): void {
    this.#kernel.decode(address, address + bytes);
    copyBytes(this.#scratch, address, this.sort.data, at, bytes);
  }

  #offsetOf(part: number): number {
    return partStart(this.sort.length, this.sort.parts, part) * this.sort.kind.bytes;
  }
}

export const mergePlan: Plan = {
  scratchBytes: (shape) => workspaceAt(shape, shape.parts) + shape.length * shape.kind.bytes + KIB,
  gather: (sort, part, report) => new Part(sort, part).sortRun(report),
  emit: (sort, part, report) => new Part(sort, part).merge(report),
  restore: (sort, start, end) => new Part(sort, 0).copyBack(start * sort.kind.bytes, end * sort.kind.bytes),
};
