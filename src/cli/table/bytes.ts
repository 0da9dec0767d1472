// This file imports nothing, so that the build inlines its constants.
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const ZERO = 48;

export const MIB = 2 ** 20;
export const MAX_RECORD_BYTES = MIB;

export const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView =>
  new DataView(buffer, byteOffset, length);

export const isDigit = (byte: number): boolean => (byte - ZERO) >>> 0 <= 9;

export const isLineEnd = (byte: number | undefined): boolean => byte === LF || byte === CR;

/** Where the next line begins, after the line end at `at`. */
export const pastLineEnd = (bytes: Buffer, at: number): number =>
  at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);

/** The line, from 1, that holds a byte. */
export function lineAt(bytes: Buffer, offset: number): number {
  const above = bytes.subarray(0, offset);
  let line = 1;
  for (let at = 0; (at = above.indexOf(LF, at) + 1) > 0;) line++;
  for (let at = 0; (at = above.indexOf(CR, at) + 1) > 0;) if (bytes[at] !== LF) line++;
  return line;
}

/**
 * Counts the bytes below 14, which include LF and CR. That is an upper bound on the lines, and is fast to count
 * four bytes at a time.
 */
export function countControls(bytes: Buffer): number {
  const view = viewOf(bytes);
  let [count, at] = [0, 0];
  for (const last = bytes.length - 4; at <= last; at += 4) {
    const word = view.getInt32(at, true);
    const marks = ~(((word & 0x7f7f7f7f) + 0x72727272) | word) & 0x80808080;
    count = (count + (Math.imul(marks >>> 7, 0x01010101) >>> 24)) | 0;
  }
  return count + bytes.subarray(at).filter((byte) => byte <= CR).length;
}
