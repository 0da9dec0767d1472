/**
 * Counting sort, for elements of 1 and 2 bytes. A sorted run is just a count of each value, and merging is adding.
 * The scratch memory holds the header and then, for each part, a u32 for each bit pattern.
 */
import { HEADER_BYTES, partStart, type Shape, type Sort, type StepWork } from './layout.js';

/** Elements between yields. */
const SLICE_LENGTH = 2 ** 18;

const patternsOf = ({ kind }: Shape): number => (kind.bytes === 1 ? 0x100 : 0x10000);

function bitsOf({ data, kind, length }: Sort): Uint8Array | Uint16Array {
  return new (kind.bytes === 1 ? Uint8Array : Uint16Array)(
    data.buffer as ArrayBuffer,
    data.byteOffset,
    length,
  );
}

function countsOf(sort: Sort): Uint32Array {
  return new Uint32Array(sort.memory.buffer, HEADER_BYTES, sort.parts * patternsOf(sort));
}

/** Below this many copies of a value, a loop beats a call to `fill`. */
const MIN_FILL = 32;

/**
 * The bits of the float16 at a position in sorted order, counted from -32,768. As in kernel/keys.ts, all NaNs come
 * last.
 */
function float16At(place: number): number {
  const bits = (place + 0x3ff) & 0xffff;
  return bits < 0x8000 ? bits : bits ^ 0x7fff;
}

/** Writes positions start..end of the sorted order. */
function writeSorted(sort: Sort, start: number, end: number): void {
  const patterns = patternsOf(sort);
  const { type } = sort.kind;
  const flip = (type === 'uint' ? 0 : patterns / 2) ^ (sort.descending ? patterns - 1 : 0);
  const bits = bitsOf(sort);
  const counts = countsOf(sort);
  for (let rank = 0, at = 0; rank < patterns && at < end; rank++) {
    const pattern = type === 'float' ? float16At(rank ^ flip) : rank ^ flip;
    const from = Math.max(at, start);
    for (let i = pattern; i < counts.length; i += patterns) at += counts[i]!;
    const to = Math.min(at, end);
    if (to - from >= MIN_FILL) bits.fill(pattern, from, to);
    else for (let i = from; i < to; i++) bits[i] = pattern;
  }
}

function tally(bits: Uint8Array | Uint16Array, counts: Uint32Array): void {
  for (let i = 0; i < bits.length; i++) counts[bits[i]!]!++;
}

export const countsBytes = (shape: Shape): number => HEADER_BYTES + 4 * shape.parts * patternsOf(shape);

function* inSlices(sort: Sort, part: number, work: (from: number, to: number) => void): StepWork {
  const [start, end] = [partStart(sort, part), partStart(sort, part + 1)];
  for (let from = start; from < end; from += SLICE_LENGTH) {
    work(from, Math.min(from + SLICE_LENGTH, end));
    yield (from - start) / (end - start);
  }
}

export function countRun(sort: Sort, part: number): StepWork {
  const patterns = patternsOf(sort);
  const counts = countsOf(sort)
    .subarray(part * patterns, (part + 1) * patterns)
    .fill(0);
  return inSlices(sort, part, (from, to) => tally(bitsOf(sort).subarray(from, to), counts));
}

export function writeCounted(sort: Sort, part: number): StepWork {
  return inSlices(sort, part, (from, to) => writeSorted(sort, from, to));
}
