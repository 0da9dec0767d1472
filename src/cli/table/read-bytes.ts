/**
 * Reads a whole file as UTF-8. Buffers are allocated at the largest size that they could need, since untouched
 * pages use no memory.
 */
import { codeOf, fs, MEMORY, waitForPipe } from '../host.js';
import { show } from '../terminal.js';
import { CR, LF, lineAt, MAX_RECORD_BYTES, MIB } from './bytes.js';
import { toUtf8 } from './encoding.js';

/** Offsets have 32 bits, and a column's keys can be three times as long as the file. */
const MAX_FILE_BYTES = Math.min(1024, Math.floor(MEMORY / 4 / MIB)) * MIB;
const CHUNK_BYTES = MIB / 16;

function checkSize(size: number): void {
  if (size <= MAX_FILE_BYTES) return;
  const why = MAX_FILE_BYTES < 1024 * MIB ? ', a quarter of the memory' : '';
  throw new Error(`the file is larger than the limit, ${MAX_FILE_BYTES / MIB} MiB${why}`);
}

/** This avoids a stream, which would leave a copy of every chunk for the garbage collector. */
async function readChunk(fd: number, chunk: Buffer): Promise<Buffer> {
  for (;;) {
    try {
      return chunk.subarray(0, fs.readSync(fd, chunk));
    } catch (error) {
      if (codeOf(error) === 'EOF') return chunk.subarray(0, 0); // A closed pipe, on Windows.
      if (codeOf(error) !== 'EAGAIN') throw error;
      await waitForPipe();
    }
  }
}

/** Rejects a file or a line that is too long as soon as that much of it has been read. */
async function readAll(fd: number): Promise<Buffer> {
  const stats = fs.fstatSync(fd);
  checkSize(stats.size);
  const bytes = Buffer.allocUnsafeSlow((stats.isFile() && stats.size ? stats.size : MAX_FILE_BYTES) + 1);
  for (let length = 0, lineStart = 0; ;) {
    const chunk = await readChunk(fd, bytes.subarray(length, length + CHUNK_BYTES));
    if (chunk.length === 0) return bytes.subarray(0, length);
    const lastEnd = Math.max(chunk.lastIndexOf(LF), chunk.lastIndexOf(CR));
    if (lastEnd >= 0) lineStart = length + lastEnd + 1;
    checkSize((length += chunk.length));
    if (length === bytes.length) throw new Error('the file grew while it was read');
    if (length - lineStart > MAX_RECORD_BYTES)
      throw new Error(`the line at byte ${lineStart} is longer than the limit, 1 MiB`);
    if (length % (16 * MIB) < chunk.length) show(`reading: ${Math.round(length / MIB)} MiB`);
  }
}

/**
 * Reads `file`, or else standard input. The result has no zero byte, and has a line feed appended so that every
 * scan ends.
 */
export async function readBytes(file: string | undefined, encoding: string | undefined): Promise<Buffer> {
  const fd = file === undefined ? 0 : fs.openSync(file, 'r');
  const raw = await readAll(fd).finally(() => file === undefined || fs.closeSync(fd));
  const bytes = toUtf8(raw, encoding, checkSize);
  const zero = bytes.indexOf(0);
  if (zero >= 0) {
    const remedy = 'remove it, give --encoding, or save the file as CSV if it is not text';
    throw new Error(`line ${lineAt(bytes, zero)} has a NUL (a zero byte): ${remedy}`);
  }
  return Buffer.from(bytes.buffer, 0, bytes.length + 1).fill(LF, bytes.length);
}
