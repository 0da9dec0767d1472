/** Values that have been written and not yet sent. */
import { copyBytes, copyOf } from '../../bytes.js';
import type { Attachments } from './attachments.js';
import { wordsFor } from './memory.js';

/** Fewer words are copied faster by a loop. */
const MIN_BULK_WORDS = 128;

export interface Parcel {
  /** The first `length` count. They are overwritten by the next `pack`, unless the parcel is `kept`. */
  words: Int32Array<ArrayBuffer>;
  length: number;
  /** Views of their owners' memory, unless the parcel is `kept`, and the words that they take up in all. */
  blobs: Uint8Array[] | undefined;
  blobWords: number;
  isKept: boolean;
  attachments: Attachments | undefined;
  /** The objects within it that cannot cross threads, and have stand-ins. */
  threadBound: object[] | undefined;
}

/** Copies the words to `start`, and the blobs to just before that. */
export function copyParcel({ words, length, blobs }: Parcel, to: Int32Array, start: number): void {
  if (length >= MIN_BULK_WORDS) copyBytes(words, 0, to, 4 * start, 4 * length);
  else for (let i = 0; i < length; i++) to[start + i] = words[i]!;
  if (blobs === undefined) return;
  for (const blob of blobs) copyBytes(blob, 0, to, 4 * (start -= wordsFor(blob.length)), blob.length);
}

/** The parcel with memory of its own, and no more of it than it needs. */
export function kept(parcel: Parcel): Parcel {
  if (parcel.isKept) return parcel;
  const blobs = parcel.blobs?.map((blob) => new Uint8Array(copyOf(blob)));
  return { ...parcel, words: parcel.words.slice(0, parcel.length), blobs, isKept: true };
}
