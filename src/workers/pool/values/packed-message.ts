/** Values that have been packed but not sent yet. */
import { copyBytes, copyOf } from '../../bytes.js';
import type { Attachments } from './attachments.js';
import { wordsFor } from './buffer-views.js';

/** Fewer words are copied faster by a loop. */
const MIN_BULK_WORDS = 128;

export interface PackedMessage {
  /** Only the first `length` words count. The next `pack` overwrites them, unless `isRetained` is set. */
  words: Int32Array<ArrayBuffer>;
  length: number;
  /** Views of their owners' memory, unless `isRetained` is set. `blobWords` is their total size. */
  blobs: Uint8Array[] | undefined;
  blobWords: number;
  isRetained: boolean;
  attachments: Attachments | undefined;
  /** The objects in it that cannot cross threads, and were replaced by stand-ins. */
  threadBound: object[] | undefined;
}

/** Copies the words to `start`, and the blobs to just before that. */
export function copyMessage({ words, length, blobs }: PackedMessage, to: Int32Array, start: number): void {
  if (length >= MIN_BULK_WORDS) copyBytes(words, 0, to, 4 * start, 4 * length);
  else for (let i = 0; i < length; i++) to[start + i] = words[i]!;
  if (blobs === undefined) return;
  for (const blob of blobs) copyBytes(blob, 0, to, 4 * (start -= wordsFor(blob.length)), blob.length);
}

/** Returns the message with its own copy of its memory, so that it stays valid after the next `pack`. */
export function retain(packed: PackedMessage): PackedMessage {
  if (packed.isRetained) return packed;
  const blobs = packed.blobs?.map((blob) => new Uint8Array(copyOf(blob)));
  return { ...packed, words: packed.words.slice(0, packed.length), blobs, isRetained: true };
}
