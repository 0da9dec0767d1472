/**
 * Where everything is in a sort's scratch memory, which each thread works out from the sort's shape:
 *
 *     each part's progress | each part's control words | stop flag | a workspace for each part | the keys
 *
 * The kernel sees only scratch memory, so data passes through a cache-sized block in the workspace.
 */
import type { Region } from '../../bytes.js';
import type { Kind } from '../kinds.js';
import { kernelFor, type Kernel, type Memory } from '../load-kernel.js';

export interface Shape {
  readonly kind: Kind;
  readonly length: number;
  /** How many runs the data is split into, and how many shares of the output are merged. */
  readonly parts: number;
}

export interface Sort extends Shape {
  readonly data: Region;
  readonly memory: Memory;
  readonly descending: boolean;
}

/** One part's share of a step. It yields the fraction done, often enough to be run in slices. */
export type Step = Generator<number, void, void>;

/** More threads than this would each have too little to do, at any size that can be sorted. */
export const MOST_PARTS = 256;
export const CONTROL_WORDS = 2;
const CONTROL_END = 4 * MOST_PARTS * (1 + CONTROL_WORDS);
/** The word before it is left for an older copy of the package, which may be sorting on this one's pool. */
const STOP_AT = CONTROL_END + 4;
export const HEADER_BYTES = CONTROL_END + 64;

const KIB = 1024;
/** Stays in L2 beside what the kernel writes, and makes the cost of a call vanish. */
export const BLOCK_BYTES = 64 * KIB;
/** Each merged block costs a search of every run, so they are as large as lets two share L2. */
export const MERGE_BYTES = 256 * KIB;
/** Beyond this many places to write, dealing misses the TLB more than small buckets save. */
export const MOST_BUCKETS = 2048;
/** The u32 fields of a run in kernel/merge.ts. */
export const RUN_FIELDS = 5;

// A workspace, by offset. `decode` works in whole vectors, which these sizes all are.
export const BLOCK = 0;
export const OTHER_BLOCK = BLOCK + MERGE_BYTES;
export const TABLE = OTHER_BLOCK + MERGE_BYTES;
export const CURSORS = TABLE + 34 * KIB;
export const RUNS = CURSORS + 4 * MOST_BUCKETS;
export const COUNTS = RUNS + 4 * RUN_FIELDS * MOST_PARTS;
/** A level of dealing takes up to 72 KiB of counters, and one that large uses 15 of a key's 64 bits. */
export const SPARE = COUNTS + 512 * KIB;

/** An eighth of a run: a bucket that is larger still takes about three partitions to fit. */
export function spareBytes({ length, parts, kind }: Shape): number {
  return Math.ceil(Math.max((length * kind.bytes) / parts / 8, 256 * KIB) / KIB) * KIB;
}

export const workspaceAt = (shape: Shape, part: number): number =>
  HEADER_BYTES + part * (SPARE + spareBytes(shape));

export const keysAt = (shape: Shape): number => workspaceAt(shape, shape.parts);

export const keysEnd = (shape: Shape): number => keysAt(shape) + shape.length * shape.kind.bytes + KIB;

/** The index at which a part begins. */
export const partStart = ({ length, parts }: Shape, part: number): number =>
  Math.floor((length * part) / parts);

/** The same in bytes, which is an offset into the data and into the keys alike. */
export const partOffset = (shape: Shape, part: number): number => partStart(shape, part) * shape.kind.bytes;

/** Each part's progress through the whole sort, from 0 to 1. */
export const progressOf = ({ memory, parts }: Sort): Float32Array =>
  new Float32Array(memory.buffer, 0, parts);

/** Words by which parts work together. */
export const controlOf = ({ memory, parts }: Sort): Int32Array =>
  new Int32Array(memory.buffer, 4 * MOST_PARTS, CONTROL_WORDS * parts);

/** Not 0 once the parts are to stop. */
export const stopFlagOf = ({ memory }: Sort): Int32Array => new Int32Array(memory.buffer, STOP_AT, 1);

/** A new sort in `memory`, whose header it clears. */
export function layOut(
  shape: Shape,
  { buffer, byteOffset }: Region,
  memory: Memory,
  descending: boolean,
): Sort {
  new Int32Array(memory.buffer, 0, HEADER_BYTES / 4).fill(0);
  return { ...shape, data: { buffer, byteOffset }, memory, descending };
}

/** One part's view of a sort. */
export interface Part {
  readonly sort: Sort;
  readonly kernel: Kernel;
  readonly scratch: Region;
  readonly workspace: number;
  readonly keys: number;
  readonly start: number;
  readonly end: number;
}

export function partOf(sort: Sort, part: number): Part {
  return {
    sort,
    kernel: kernelFor(sort.memory, sort.kind, sort.descending),
    scratch: { buffer: sort.memory.buffer, byteOffset: 0 },
    workspace: workspaceAt(sort, part),
    keys: keysAt(sort),
    start: partOffset(sort, part),
    end: partOffset(sort, part + 1),
  };
}
