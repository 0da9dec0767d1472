import { show } from '../terminal.js';
import { MIB, MOST_RECORD_BYTES } from './bytes.js';
import type { Layout } from './layout.js';

const CHUNK_BYTES = MIB / 4;
const BATCH_ROWS = 256;

const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

/** The top, and then the rows in `order`. One buffer holds each chunk in turn. */
export function* chunksOf(
  { bytes, top, lineEnd }: Layout,
  rows: Uint32Array,
  order: Uint32Array,
): Generator<Buffer> {
  const out = Buffer.allocUnsafe(CHUNK_BYTES + MOST_RECORD_BYTES + lineEnd.length);
  const [source, target] = [viewOf(bytes), viewOf(out)];
  const batch = new Uint32Array(3 * BATCH_ROWS);
  let [done, length] = [0, 0];

  function addBatch(): void {
    const count = Math.min(BATCH_ROWS, order.length - done);
    // Rows are far apart. A loop with no branches waits for many of them to reach the cache at once.
    for (let i = 0; i < count; i++) {
      const start = (batch[3 * i] = rows[2 * order[done + i]!]!);
      const end = (batch[3 * i + 1] = rows[2 * order[done + i]! + 1]!);
      batch[3 * i + 2] = bytes[start]! + bytes[end]!;
    }
    for (let i = 0; i < count && length < CHUNK_BYTES; i++, done++) {
      const end = batch[3 * i + 1]!;
      let from = batch[3 * i]!;
      let to = length;
      for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, source.getInt32(from, true), true);
      while (from < end) out[to++] = bytes[from++]!;
      for (let at = 0; at < lineEnd.length; at++) out[to++] = lineEnd[at]!;
      length = to;
    }
  }

  yield top;
  while (done < order.length) {
    for (length = 0; done < order.length && length < CHUNK_BYTES;) addBatch();
    yield out.subarray(0, length);
    if (!process.stdout.isTTY) show(`writing: ${Math.floor((100 * done) / order.length)}%`);
  }
}
