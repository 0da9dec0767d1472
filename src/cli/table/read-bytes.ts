/** Reads a file whole, as UTF-8. Buffers are made as long as they could need to be: untouched pages cost no memory. */
import { codeOf, fs, isUtf8, waitForPipe } from '../host.js';
import { note, show } from '../terminal.js';
import { CR, LF, MEMORY, MIB, MAX_RECORD_BYTES } from './bytes.js';

/** Offsets have 32 bits, and a column's keys can be three times as long as the file. */
const MAX_FILE_BYTES = Math.min(1024, Math.floor(MEMORY / 4 / MIB)) * MIB;
const CHUNK_BYTES = MIB / 16;

/** Windows-1252 from 0x80 to 0x9f. Some versions of Node decode it as Latin-1, which differs just there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function checkSize(size: number): void {
  if (size <= MAX_FILE_BYTES) return;
  const why = MAX_FILE_BYTES < 1024 * MIB ? ', a quarter of the memory' : '';
  throw new Error(`the file is larger than the limit, ${MAX_FILE_BYTES / MIB} MiB${why}`);
}

/** Not by way of a stream, which would leave a copy of every chunk to the collector. */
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

/** Refuses a file or a line that is too long as soon as that much of it has come. */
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

/** By byte-order mark, or else by where the zero bytes of UTF-16 fall. */
function encodingOf(bytes: Buffer): string {
  const zero = bytes.subarray(0, 200).indexOf(0);
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (zero >= 0) return zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
  if (isUtf8(bytes)) return 'utf-8';
  note('the file is not UTF-8, so it is read as Windows-1252: give --encoding if it is something else');
  return 'windows-1252';
}

function toUtf8(bytes: Buffer, encoding: string): Buffer {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  if (decoder.encoding === 'utf-8' && isUtf8(bytes)) return bytes;
  const decode = (chunk: Buffer, stream: boolean): string =>
    decoder.encoding === 'windows-1252'
      ? chunk.toString('latin1').replace(/[\x80-\x9f]/g, (unit) => WINDOWS_1252[unit.charCodeAt(0) - 0x80]!)
      : decoder.decode(chunk, { stream });
  const utf8 = Buffer.allocUnsafeSlow(3 * bytes.length + 1);
  let length = 0;
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    const text = decode(bytes.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES < bytes.length);
    checkSize((length += utf8.subarray(length, length + 3 * text.length).write(text)));
  }
  return utf8.subarray(0, length);
}

/** Reads `file`, or else standard input. The bytes hold no zero, and have a line feed added, so that every scan ends. */
export async function readBytes(file: string | undefined, encoding: string | undefined): Promise<Buffer> {
  const fd = file === undefined ? 0 : fs.openSync(file, 'r');
  const raw = await readAll(fd).finally(() => file === undefined || fs.closeSync(fd));
  const bytes = toUtf8(raw, encoding ?? encodingOf(raw));
  if (bytes.includes(0))
    throw new Error('the file has zero bytes, so it is not text in a known encoding: save it as CSV');
  return Buffer.from(bytes.buffer, 0, bytes.length + 1).fill(LF, bytes.length);
}
