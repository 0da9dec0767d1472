/**
 * The layout of a sort's scratch memory, which each thread computes from the sort's shape:
 *
 *     each part's progress | each part's control words | stop flag | a workspace for each part | the keys
 *
 * The kernel can address only scratch memory, so data passes through a cache-sized block in the workspace.
 */
import type { Region } from '../../bytes.js';
import type { ElementKind } from '../kinds.js';
import { kernelFor, type Kernel, type WasmMemory } from '../load-kernel.js';

export interface Shape {
  readonly kind: ElementKind;
  readonly length: number;
  /** How many runs the data is split into, and how many shares of the output are merged. */
  readonly parts: number;
}

export interface Sort extends Shape {
  readonly data: Region;
  readonly memory: WasmMemory;
  readonly descending: boolean;
}

/** One part's share of a step. It yields the fraction done, often enough to be run in slices. */
export type StepWork = Generator<number, void, void>;

/** More threads than this would each have too little to do, at any size that can be sorted. */
export const MAX_PARTS = 256;
export const CONTROL_WORDS = 2;
const CONTROL_END = 4 * MAX_PARTS * (1 + CONTROL_WORDS);
/** The word before this is reserved for an older copy of the package, which may be sorting on this copy's pool. */
const STOP_AT = CONTROL_END + 4;
export const HEADER_BYTES = CONTROL_END + 64;

const KIB = 1024;
/** A block stays in L2 beside what the kernel writes, and is large enough that the cost of a call is negligible. */
export const BLOCK_BYTES = 64 * KIB;
/** Each merged block costs a search of every run, so blocks are as large as possible while two still fit in L2. */
export const MERGE_BYTES = 256 * KIB;
/** With more buckets than this, TLB misses cost more than smaller buckets save. */
export const MAX_BUCKETS = 2048;
/** The u32 fields of a run in kernel/merge.ts. */
export const RUN_FIELDS = 5;

// The offsets within a workspace. `decode` works in whole vectors, so all these sizes are multiples of 16.
export const BLOCK = 0;
export const OTHER_BLOCK = BLOCK + MERGE_BYTES;
export const TABLE = OTHER_BLOCK + MERGE_BYTES;
export const CURSORS = TABLE + 34 * KIB;
export const RUNS = CURSORS + 4 * MAX_BUCKETS;
export const COUNTS = RUNS + 4 * RUN_FIELDS * MAX_PARTS;
/** One level of distribution needs up to 72 KiB of counters, and a level that large consumes 15 of a key's 64 bits. */
export const SPARE = COUNTS + 512 * KIB;

/** An eighth of a run. A bucket that is even larger is partitioned about three times until it fits. */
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

/** The same position in bytes, which is an offset into both the data and the keys. */
export const partOffset = (shape: Shape, part: number): number => partStart(shape, part) * shape.kind.bytes;

/** Each part's progress through the whole sort, from 0 to 1. */
export const progressOf = ({ memory, parts }: Sort): Float32Array =>
  new Float32Array(memory.buffer, 0, parts);

/** The words through which the parts coordinate. */
export const controlOf = ({ memory, parts }: Sort): Int32Array =>
  new Int32Array(memory.buffer, 4 * MAX_PARTS, CONTROL_WORDS * parts);

/** A flag that becomes non-zero when the parts must stop. */
export const stopFlagOf = ({ memory }: Sort): Int32Array => new Int32Array(memory.buffer, STOP_AT, 1);

/** Starts a new sort in `memory`, and clears its header. */
export function layOut(
  shape: Shape,
  { buffer, byteOffset }: Region,
  memory: WasmMemory,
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
