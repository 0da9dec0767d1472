/** Values that have been written and not yet sent. */
import { copyBytes } from '../../bytes.js';
import type { Attachments } from './attachments.js';
import { wordsFor } from './memory.js';

/** Fewer words are copied faster by a loop. */
const MIN_BULK_WORDS = 128;

/** Bytes that belong at word `at`, and are copied straight from their owner to where the parcel is going. */
export interface Gap {
  at: number;
  bytes: Uint8Array;
}

export interface Parcel {
  /** The first `length` count. They are overwritten by the next `pack`, unless the parcel is `kept`. */
  words: Int32Array<ArrayBuffer>;
  length: number;
  /** The parts of `words` that are not filled in, in order. */
  gaps: Gap[] | undefined;
  isKept: boolean;
  attachments: Attachments | undefined;
  /** The objects within it that cannot cross threads, and have stand-ins. */
  threadBound: object[] | undefined;
}

function copyWords(from: Int32Array, start: number, end: number, to: Int32Array, offset: number): void {
  if (end - start >= MIN_BULK_WORDS) copyBytes(from, 4 * start, to, 4 * (offset + start), 4 * (end - start));
  else for (let i = start; i < end; i++) to[offset + i] = from[i]!;
}

export function copyParcel({ words, length, gaps }: Parcel, to: Int32Array, offset: number): void {
  let start = 0;
  if (gaps !== undefined) {
    for (const { at, bytes } of gaps) {
      copyWords(words, start, at, to, offset);
      copyBytes(bytes, 0, to, 4 * (offset + at), bytes.length);
      start = at + wordsFor(bytes.length);
    }
  }
  copyWords(words, start, length, to, offset);
}

/** The parcel with words of its own, and no more of them than it needs. */
export function kept(parcel: Parcel): Parcel {
  if (parcel.isKept) return parcel;
  const words = new Int32Array(parcel.length);
  copyParcel(parcel, words, 0);
  return { ...parcel, words, gaps: undefined, isKept: true };
}
