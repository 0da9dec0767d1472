import type { Kind } from '../kinds.js';
import type { Session } from '../session.js';
import type { Column, Entries, Group } from './entries.js';

const SIGN = 0x8000_0000;

/** Keys of 64 bits, rewritten so that they order as unsigned integers. They take two digits at most. */
export class NumberColumn implements Column {
  private constructor(
    private readonly session: Session,
    private readonly words: Uint32Array,
  ) {}

  /** Takes over `values`, and rewrites them in place. */
  static async from(
    session: Session,
    values: Float64Array | BigInt64Array | BigUint64Array,
    type: Kind['type'],
    descending: boolean,
  ): Promise<NumberColumn> {
    const words = new Uint32Array(values.buffer, 0, 2 * values.length);
    const flip = descending ? -1 : 0;
    const sign = type === 'uint' ? 0 : SIGN;
    const floats = type === 'float' ? (values as Float64Array) : undefined;
    await session.inSlices(0, values.length, (from, to) => {
      for (let i = from; i < to; i++) {
        const negative = floats === undefined ? 0 : words[2 * i + 1]! >> 31;
        const nan = floats !== undefined && Number.isNaN(floats[i]) ? -1 : 0; // All NaNs tie, at the top.
        words[2 * i] = ((words[2 * i]! ^ negative) | nan) ^ flip;
        words[2 * i + 1] = ((words[2 * i + 1]! ^ (negative | sign)) | nan) ^ flip;
      }
    });
    return new NumberColumn(session, words);
  }

  async setDigits(entries: Entries, { start, end, depth }: Group): Promise<number> {
    const { words } = this;
    await this.session.inSlices(start, end, (from, to) => {
      for (let at = from; at < to; at++) {
        const low = 2 * entries.indexAt(at);
        if (depth === 0) entries.setDigit(at, words[low + 1]!, words[low]!);
        else entries.setDigit(at, words[low]!, 0);
      }
    });
    return depth + 1;
  }

  isSpent(_index: number, depth: number): boolean {
    return depth === 2;
  }

  compare(a: number, b: number): number {
    const { words } = this;
    return words[2 * a + 1]! - words[2 * b + 1]! || words[2 * a]! - words[2 * b]!;
  }
}
