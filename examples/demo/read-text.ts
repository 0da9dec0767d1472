import { isUtf8 } from 'node:buffer';
import { note, show } from './terminal.js';

const MIB = 2 ** 20;
/** The whole file becomes one string, and the engine's longest has 512 MiB. */
export const MOST_FILE_BYTES = 500 * MIB;
export const MOST_RECORD_BYTES = MIB;

export const tooLarge = (): Error =>
  new Error(`the file is larger than the limit, ${MOST_FILE_BYTES / MIB} MiB`);

/** Windows-1252 from 0x80 to 0x9f. Some versions of Node decode it as Latin-1, which differs just there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Refuses a file or a line that is too long as soon as that much of it has come. */
async function readBytes(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const read: Buffer[] = [];
  let [total, lineStart] = [0, 0];
  for await (const chunk of chunks) {
    const ends = [chunk.indexOf(10), chunk.indexOf(13)].filter((at) => at >= 0);
    if (total + Math.min(chunk.length, ...ends) - lineStart > MOST_RECORD_BYTES) {
      throw new Error(
        `the line at byte ${lineStart} is longer than the limit, ${MOST_RECORD_BYTES / MIB} MiB`,
      );
    }
    if (ends.length > 0) lineStart = total + Math.max(chunk.lastIndexOf(10), chunk.lastIndexOf(13)) + 1;
    if ((total += chunk.length) > MOST_FILE_BYTES) throw tooLarge();
    if (read.push(chunk) % 64 === 0) show(`reading: ${Math.round(total / MIB)} MiB`);
  }
  return Buffer.concat(read);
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

/** The text of a stream of bytes, with its byte-order mark if it has one. */
export async function readText(chunks: AsyncIterable<Buffer>, encoding?: string): Promise<string> {
  const bytes = await readBytes(chunks);
  const decoder = new TextDecoder(encoding ?? encodingOf(bytes), { fatal: true, ignoreBOM: true });
  const text =
    decoder.encoding === 'windows-1252'
      ? bytes.toString('latin1').replace(/[\x80-\x9f]/g, (unit) => WINDOWS_1252[unit.charCodeAt(0) - 0x80]!)
      : decoder.decode(bytes);
  if (text.includes('\0'))
    throw new Error('the file has zero bytes, so it is not text in a known encoding: save it as CSV');
  return text;
}
