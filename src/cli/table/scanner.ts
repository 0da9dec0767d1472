/**
 * Finds the cells of CSV in bytes. An ordinary parser creates a string for each cell, which takes most of its time
 * and memory.
 */
import { CR, isLineEnd, LF, MAX_RECORD_BYTES, pastLineEnd, QUOTE, SPACE, viewOf } from './bytes.js';

export interface Dialect {
  delimiter: string;
  /** Whether a quoted cell may hold delimiters and line breaks. */
  quotes: boolean;
}

/** This character occurs in no file, so each line is one cell. */
export const NO_DELIMITER = '\0';

export class Scanner {
  /** Where the next record begins. */
  at = 0;
  /** Where each cell of the last record starts and ends, with its quotes, and where the record ends. */
  readonly bounds: number[] = [];
  end = 0;
  /**
   * Whether a quoted cell in this record has spanned a delimiter or a line end, and whether a closing quote failed
   * to end its cell.
   */
  hasSpanned = false;
  hasOpenQuote = false;

  readonly #delimiter: Buffer;
  readonly #first: number;
  readonly #length: number;
  readonly #view: DataView;
  /** The delimiter's first byte, repeated four times. */
  readonly #firsts: number;
  readonly #lastWord: number;

  constructor(
    readonly bytes: Buffer,
    readonly dialect: Dialect,
  ) {
    this.#delimiter = Buffer.from(dialect.delimiter);
    this.#first = this.#delimiter[0]!;
    this.#length = this.#delimiter.length;
    this.#view = viewOf(bytes);
    this.#firsts = Math.imul(this.#first, 0x01010101);
    this.#lastWord = bytes.length - 4;
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Advances to the start of the next record, and returns the number of cells. */
  readRecord(): number {
    const { bytes, bounds } = this;
    const first = this.#first;
    this.hasSpanned = this.hasOpenQuote = false;
    for (let at = this.at, count = 0; ; at += this.#length) {
      let byte = bytes[at]!;
      while (byte === SPACE && first !== SPACE) byte = bytes[++at]!;
      bounds[count++] = at;
      if (byte === QUOTE) at = this.#pastQuotes(at);
      for (; ; at++) {
        byte = bytes[(at = this.#skipPlain(at))]!;
        if (byte === LF || byte === CR || (byte === first && this.#isDelimiter(at))) break;
      }
      bounds[count++] = at;
      if (byte === first) continue;
      this.at = pastLineEnd(bytes, (this.end = at));
      return count / 2;
    }
  }

  /** The text of a cell of the last record. */
  text(cell: number): string {
    return textOf(this.bytes, this.bounds[2 * cell]!, this.bounds[2 * cell + 1]!);
  }

  /**
   * Skips four bytes at a time to the next byte that may end a cell: the delimiter's first byte, or one below 14
   * such as LF and CR.
   */
  #skipPlain(at: number): number {
    const view = this.#view;
    const firsts = this.#firsts;
    for (const last = this.#lastWord; at <= last; at = (at + 4) | 0) {
      const word = view.getInt32(at, true);
      const others = word ^ firsts;
      const marks = (((word - 0x0e0e0e0e) & ~word) | ((others - 0x01010101) & ~others)) & 0x80808080;
      if (marks !== 0) return (at + ((31 - Math.clz32(marks & ~(marks - 1))) >> 3)) | 0;
    }
    return at;
  }

  #isDelimiter(at: number): boolean {
    for (let i = 1; i < this.#length; i++) if (this.bytes[at + i] !== this.#delimiter[i]) return false;
    return true;
  }

  /**
   * The position after the quote that closes the one at `open`. If none does, the opening quote is an ordinary
   * character.
   */
  #pastQuotes(open: number): number {
    const { bytes } = this;
    const stop = Math.min(bytes.length, open + MAX_RECORD_BYTES);
    let hasLineEnd = false;
    for (let at = open + 1; at < stop; at++) {
      const byte = bytes[at]!;
      if (byte === QUOTE) {
        if (bytes[++at] === QUOTE) continue;
        if (!hasLineEnd || this.#endsCell(at)) return at;
        break;
      }
      if (!isLineEnd(byte) && !(byte === this.#first && this.#isDelimiter(at))) continue;
      if (!this.dialect.quotes) return open;
      this.hasSpanned = true;
      hasLineEnd ||= isLineEnd(byte);
    }
    this.hasOpenQuote = true;
    return open;
  }

  #endsCell(at: number): boolean {
    while (this.bytes[at] === SPACE && this.#first !== SPACE) at++;
    return isLineEnd(this.bytes[at]) || this.bytes[at] === this.#first;
  }
}

/** A record, as text. */
export interface Row {
  start: number;
  end: number;
  cells: string[];
}

export function readRow(scanner: Scanner): Row {
  const start = scanner.at;
  const cells = Array.from({ length: scanner.readRecord() }, (_, i) => scanner.text(i));
  return { start, end: scanner.end, cells };
}

/** A cell's text, without its quotes and outer spaces. */
export function textOf(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end).trim();
  const isQuoted = bytes[start] === QUOTE && text.length > 1 && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text;
}
