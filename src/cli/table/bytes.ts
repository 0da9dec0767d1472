import { os } from '../host.js';

export const MIB = 2 ** 20;
export const MAX_RECORD_BYTES = MIB;
/** What the machine has, or the container if that is less. */
export const MEMORY = Math.min(os.totalmem(), process.constrainedMemory() || Infinity);

export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const ZERO = 48;

export const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView =>
  new DataView(buffer, byteOffset, length);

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
