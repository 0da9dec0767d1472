/** Spreadsheets quote the cells of a TSV as they do a CSV's. Most other programs do not, and a quote is then just text. */
import { QUOTE } from './bytes.js';
import { Scanner } from './scanner.js';

export interface Doubt {
  /** Where the record begins. */
  offset: number;
  /** Whether its quote is taken for text. If not, it is taken to join lines. */
  isStray: boolean;
}

/** The first record that would be better rows without its quotes, or else the first that might be. */
export function doubtQuotes(bytes: Buffer, from: number): Doubt | undefined {
  if (!bytes.includes(QUOTE)) return undefined;
  const scanner = new Scanner(bytes, { delimiter: '\t', quotes: true });
  let doubt: Doubt | undefined;
  let widest = 1;
  for (scanner.at = from; !scanner.isDone;) {
    const offset = scanner.at;
    const count = scanner.readRecord();
    if (scanner.hasOpenQuote) return { offset, isStray: true };
    if (scanner.hasSpanned) {
      const lines = bytes.toString('latin1', offset, scanner.end).split(/[\r\n]+/);
      const widths = lines.map((line) => line.split('\t').length);
      const width = widest > 1 ? widest : Math.max(count, widths[0]!);
      const whole = widths.filter((each) => each === width).length;
      const spansLines = lines.length > 1;
      if (spansLines ? count > width || 2 * whole > lines.length : count < width && whole === 1 && widest > 1)
        return { offset, isStray: true };
      const holdsTab = widths.reduce((sum, each) => sum + each - 1, 1) > count;
      if (spansLines && holdsTab) doubt ??= { offset, isStray: false };
    }
    widest = Math.max(widest, count);
  }
  return doubt;
}
