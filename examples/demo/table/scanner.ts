/** Finds the cells of CSV in bytes. A parser would make a string of each, which takes most of its time and memory. */
import { CR, isLineEnd, LF, MOST_RECORD_BYTES, pastLineEnd, QUOTE, SPACE } from './bytes.js';

export interface Dialect {
  delimiter: string;
  /** Whether a quoted cell may hold delimiters and line breaks. */
  quotes: boolean;
}

/** Is in no file, so each line is one cell. */
export const NO_DELIMITER = '\0';

export class Scanner {
  /** Where the next cell begins. */
  at = 0;
  /** The last cell, with its quotes. */
  start = 0;
  end = 0;
  /** Whether a quote in this record has reached past a delimiter or a line end, and whether one failed to end its cell. */
  hasSpanned = false;
  hasOpenQuote = false;

  readonly #delimiter: Buffer;
  readonly #first: number;

  constructor(
    readonly bytes: Buffer,
    readonly dialect: Dialect,
  ) {
    this.#delimiter = Buffer.from(dialect.delimiter);
    this.#first = this.#delimiter[0]!;
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Gives whether the record has another cell. If not, `at` stays on the line end. */
  readCell(): boolean {
    const { bytes } = this;
    const first = this.#first;
    let at = this.at;
    while (bytes[at] === SPACE && first !== SPACE) at++;
    this.start = at;
    if (bytes[at] === QUOTE) at = this.#pastQuotes(at);
    for (; ; at++) {
      const byte = bytes[at]!;
      if (byte === first && this.#isDelimiter(at)) {
        this.at = (this.end = at) + this.#delimiter.length;
        return true;
      }
      if (byte === LF || byte === CR) {
        this.at = this.end = at;
        return false;
      }
    }
  }

  /** Goes to the start of the next record. Gives the number of cells, and adds their text to `cells`. */
  readRecord(cells?: string[]): number {
    this.hasSpanned = this.hasOpenQuote = false;
    for (let count = 1; ; count++) {
      const hasMore = this.readCell();
      cells?.push(textOf(this.bytes, this.start, this.end));
      if (hasMore) continue;
      this.at = pastLineEnd(this.bytes, this.at);
      return count;
    }
  }

  /** Whether the record that was just read, from `start`, has nothing after its first `width` cells. */
  isBlankFrom(start: number, width: number): boolean {
    let isBlank = true;
    this.at = start;
    for (let i = 0, hasMore = true; hasMore; i++) {
      hasMore = this.readCell();
      if (i >= width && this.start < this.end) isBlank &&= textOf(this.bytes, this.start, this.end) === '';
    }
    this.at = pastLineEnd(this.bytes, this.at);
    return isBlank;
  }

  #isDelimiter(at: number): boolean {
    for (let i = 1; i < this.#delimiter.length; i++)
      if (this.bytes[at + i] !== this.#delimiter[i]) return false;
    return true;
  }

  /** Past the quote that closes the one at `open`. If none does, that one is a character like any other. */
  #pastQuotes(open: number): number {
    const { bytes } = this;
    const stop = Math.min(bytes.length, open + MOST_RECORD_BYTES);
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

/** What a cell says, without its quotes and outer spaces. */
export function textOf(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end).trim();
  const isQuoted = bytes[start] === QUOTE && text.length > 1 && text.endsWith('"');
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text;
}
