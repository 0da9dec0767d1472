/** Spreadsheets quote the cells of a TSV as they do a CSV's. Most other programs do not, and a quote is then just text. */
import { QUOTE } from './bytes.js';
import { Scanner } from './scanner.js';

export interface QuoteDoubt {
  /** Where the record begins. */
  offset: number;
  /** Whether its quote is assumed to be plain text. If not, it is assumed to join lines. */
  isStray: boolean;
}

/**
 * @param widths How many cells each of a record's lines has if quotes are plain text.
 * @param count How many cells the record has otherwise.
 */
function judge(widths: number[], count: number, width: number): 'stray' | 'doubtful' | 'sound' {
  const holdsTab = widths.reduce((tabs, cells) => tabs + cells - 1, 0) >= count;
  if (widths.length === 1) return count < width && widths[0] === width ? 'stray' : 'sound';
  if (count > width || (holdsTab && count < width)) return 'stray';
  if (!holdsTab || widths.at(-1) !== width) return 'sound';
  return widths[0] === width || widths.length > 2 ? 'stray' : 'doubtful';
}

/** The first record that makes better rows if its quotes are plain text, or else the first that might. */
export function doubtQuotes(bytes: Buffer, from: number): QuoteDoubt | undefined {
  if (!bytes.includes(QUOTE)) return undefined;
  const scanner = new Scanner(bytes, { delimiter: '\t', quotes: true });
  let doubt: QuoteDoubt | undefined;
  let widest = 1;
  for (scanner.at = from; !scanner.isDone;) {
    const offset = scanner.at;
    const count = scanner.readRecord();
    if (scanner.hasOpenQuote) return { offset, isStray: true };
    if (scanner.hasSpanned) {
      const lines = bytes.toString('latin1', offset, scanner.end).split(/[\r\n]+/);
      const widths = lines.map((line) => line.split('\t').length);
      const verdict = judge(widths, count, widest > 1 ? widest : count);
      if (verdict === 'stray') return { offset, isStray: true };
      if (verdict === 'doubtful') doubt ??= { offset, isStray: false };
    }
    widest = Math.max(widest, count);
  }
  return doubt;
}
