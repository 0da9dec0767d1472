import { showWhileWriting } from '../terminal.js';
import { MAX_RECORD_BYTES, MIB, viewOf } from './bytes.js';
import type { Layout } from './layout.js';

const CHUNK_BYTES = MIB / 2;
const BATCH_ROWS = 256;
/** Rows are copied this many bytes at a time, so a copy may run up to that far past the end of a row. */
const STEP_BYTES = 16;

/** Copies rows, in their order, to one buffer after another. */
class RowCopier {
  done = 0;
  readonly #source: DataView;
  /** Each row's start and end, and a byte that is read only to bring the row into the cache. */
  readonly #batch = new Int32Array(3 * BATCH_ROWS);

  constructor(
    private readonly layout: Layout,
    private readonly rows: Uint32Array,
    private readonly order: Uint32Array,
  ) {
    this.#source = viewOf(layout.bytes);
  }

  fill(chunk: Buffer): Buffer {
    const target = viewOf(chunk);
    let length = 0;
    while (this.done < this.order.length && length < CHUNK_BYTES)
      length = this.#copy(this.#fetch(), target, length);
    return chunk.subarray(0, length);
  }

  /** Prefetches a batch of rows. They are far apart, and a loop with no branches overlaps their cache misses. */
  #fetch(): number {
    const { rows, order, done } = this;
    const { bytes } = this.layout;
    const batch = this.#batch;
    const count = Math.min(BATCH_ROWS, order.length - done);
    for (let i = 0; i < count; i++) {
      const row = order[done + i]!;
      batch[3 * i] = rows[2 * row]!;
      batch[3 * i + 1] = rows[2 * row + 1]!;
    }
    for (let i = 0; i < 3 * count; i += 3) batch[i + 2] = bytes[batch[i]!]! + bytes[batch[i + 1]!]!;
    return count;
  }

  /** Returns how much of the target is then filled. */
  #copy(count: number, target: DataView, length: number): number {
    const [source, batch] = [this.#source, this.#batch];
    const { lineEnd } = this.layout;
    const lastStep = source.byteLength - STEP_BYTES;
    let i = 0;
    for (; i < count && length < CHUNK_BYTES; i++) {
      const end = batch[3 * i + 1]!;
      let from = batch[3 * i]!;
      let to = length;
      length += end - from;
      for (; from < end && from <= lastStep; from += STEP_BYTES, to += STEP_BYTES) {
        target.setInt32(to, source.getInt32(from, true), true);
        target.setInt32(to + 4, source.getInt32(from + 4, true), true);
        target.setInt32(to + 8, source.getInt32(from + 8, true), true);
        target.setInt32(to + 12, source.getInt32(from + 12, true), true);
      }
      while (from < end) target.setUint8(to++, source.getUint8(from++));
      for (let at = 0; at < lineEnd.length; at++) target.setUint8(length++, lineEnd[at]!);
    }
    this.done += i;
    return length;
  }
}

/**
 * Yields the top, the rows in `order`, and the bottom. Two buffers alternate, so a chunk is valid until the one
 * after the next is made.
 */
export function* chunksOf(layout: Layout, rows: Uint32Array, order: Uint32Array): Generator<Buffer> {
  const copier = new RowCopier(layout, rows, order);
  const buffers = [0, 1].map(() => Buffer.allocUnsafe(CHUNK_BYTES + MAX_RECORD_BYTES + STEP_BYTES));
  yield layout.top;
  while (copier.done < order.length) {
    yield copier.fill(buffers.reverse()[0]!);
    showWhileWriting(`writing: ${Math.floor((100 * copier.done) / order.length)}%`);
  }
  yield layout.bottom;
}
