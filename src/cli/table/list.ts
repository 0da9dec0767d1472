/** A list has one number on each line and no header. Its lines are written without the spaces or quotes around them. */
import type { Flags } from '../flags.js';
import { LF, SPACE } from './bytes.js';

const FIRST_IS_NUMBER =
  /^\s*(?:$|[+\u2212-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|Infinity)[^\S\r\n]*[\r\n\u0085\u2028\u2029])/;

export function isList(bytes: Buffer, { by, delimiter, header, skip, footer, units }: Flags): boolean {
  const head = bytes.toString('utf8', 0, 2 ** 16);
  return (
    head.trim() === '' ||
    (!by && !delimiter && !header && !skip && !footer && !units && FIRST_IS_NUMBER.test(head))
  );
}

/** Turns Unicode's other line ends into line feeds, in place. */
export function plainLineEnds(bytes: Buffer): Buffer {
  for (const end of ['\u0085', '\u2028', '\u2029'].map((text) => Buffer.from(text))) {
    for (let at = 0; (at = bytes.indexOf(end, at)) >= 0;) bytes.fill(SPACE, at, at + end.length)[at] = LF;
  }
  return bytes;
}

/** @param rows The start and end of each. */
export function trimRows(bytes: Buffer, rows: Uint32Array): void {
  const mayBeSpace = (byte: number): boolean => byte <= SPACE || byte >= 0x80;
  for (let at = 0; at < rows.length; at += 2) {
    if (!mayBeSpace(bytes[rows[at]!]!) && !mayBeSpace(bytes[rows[at + 1]! - 1]!)) continue;
    const text = bytes.toString('utf8', rows[at], rows[at + 1]);
    rows[at]! += Buffer.byteLength(text.slice(0, text.length - text.trimStart().length));
    rows[at + 1]! -= Buffer.byteLength(text.slice(text.trimEnd().length));
  }
}
