/**
 * Converts a file to UTF-8. Its encoding is detected from the whole file, and a line that is already UTF-8 is never
 * changed.
 */
import { isUtf8 } from '../host.js';
import { note } from '../terminal.js';
import { isLineEnd, lineAt, MIB } from './bytes.js';

const CHUNK_BYTES = MIB / 16;
/** Windows-1252 from 0x80 to 0x9f. Some versions of Node decode it as Latin-1, which differs only in this range. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const fromWindows1252 = (bytes: Buffer): string =>
  bytes.toString('latin1').replace(/[\x80-\x9f]/g, (unit) => WINDOWS_1252[unit.charCodeAt(0) - 0x80]!);

/** Detects UTF-16 by its byte-order mark, or else by its line ends, which all have a zero byte on the same side. */
function findUtf16(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (!bytes.includes(0)) return undefined;
  // Counts, by the position of the zero within a pair of bytes.
  const zeros = [0, 0];
  const wideEnds = [0, 0];
  let ends = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (isLineEnd(bytes[at])) ends++;
    if (bytes[at] !== 0 || bytes[at ^ 1] === 0) continue;
    zeros[at & 1]!++;
    if (isLineEnd(bytes[at ^ 1])) wideEnds[at & 1]!++;
  }
  const place = Number((wideEnds[1]! - wideEnds[0]! || zeros[1]! - zeros[0]!) > 0);
  // Many Chinese characters contain the byte of a line end, so not every such byte has to be one.
  const isWide =
    ends === 0
      ? 4 * zeros[place]! > bytes.length
      : wideEnds[place]! > 0 && zeros[place]! > Math.max(1, ends / 2);
  return isWide ? ['utf-16be', 'utf-16le'][place] : undefined;
}

/** The start and end of each line that is not plain ASCII. */
function* linesBeyondAscii(bytes: Buffer): Generator<[start: number, end: number]> {
  for (let start = 0, end = 0; start < bytes.length; start = ++end) {
    let bits = 0;
    for (; end < bytes.length && !isLineEnd(bytes[end]); end++) bits |= bytes[end]!;
    if (bits >= 0x80) yield [start, end];
  }
}

function* decoded(bytes: Buffer, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    const chunk = bytes.subarray(at, at + CHUNK_BYTES);
    const stream = at + CHUNK_BYTES < bytes.length;
    yield decoder.encoding === 'windows-1252' ? fromWindows1252(chunk) : decoder.decode(chunk, { stream });
  }
}

function* repaired(bytes: Buffer): Generator<string | Buffer> {
  let done = 0;
  for (const [start, end] of linesBeyondAscii(bytes)) {
    const line = bytes.subarray(start, end);
    if (isUtf8(line)) continue;
    yield bytes.subarray(done, start);
    yield fromWindows1252(line);
    done = end;
  }
  yield bytes.subarray(done);
}

/** For a file that is not all UTF-8: returns its converted pieces, or `undefined` if it is UTF-8 with some damage. */
function guessPieces(bytes: Buffer): Iterable<string | Buffer> | undefined {
  let [sound, unsound, first] = [0, 0, 0];
  for (const [start, end] of linesBeyondAscii(bytes)) {
    if (isUtf8(bytes.subarray(start, end))) sound++;
    else if (unsound++ === 0) first = start;
  }
  const isDamaged = sound >= unsound || bytes.toString('utf8', 0, 3) === '\ufeff';
  const taken = isDamaged ? 'its bytes are kept as they are' : 'it is read as Windows-1252';
  note(`line ${lineAt(bytes, first)} is not UTF-8, so ${taken}, with any like it: give --encoding if not`);
  return isDamaged ? undefined : sound > 0 ? repaired(bytes) : decoded(bytes, 'windows-1252');
}

/**
 * Returns `bytes`, or new ones with room for one more after them.
 *
 * @param checkSize Throws if the result has grown too long.
 */
export function toUtf8(bytes: Buffer, given: string | undefined, checkSize: (size: number) => void): Buffer {
  const encoding = given ?? findUtf16(bytes);
  if ((encoding === undefined || new TextDecoder(encoding).encoding === 'utf-8') && isUtf8(bytes))
    return bytes;
  // A file with a NUL is rejected later, so there is no need to guess its encoding.
  const pieces = encoding ? decoded(bytes, encoding) : bytes.includes(0) ? undefined : guessPieces(bytes);
  if (pieces === undefined) return bytes;
  const utf8 = Buffer.allocUnsafeSlow(3 * bytes.length + 1);
  let length = 0;
  for (const piece of pieces) {
    const room = utf8.subarray(length, length + 3 * piece.length);
    checkSize((length += typeof piece === 'string' ? room.write(piece) : piece.copy(room)));
  }
  return utf8.subarray(0, length);
}
