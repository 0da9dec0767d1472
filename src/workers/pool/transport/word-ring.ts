/**
 * Shared memory into which messages are copied, and from which they are read in place. Positions only increase, and
 * wrap at 32 bits. A message that starts near the end runs on into a margin, so it is never split in two.
 */
import { BufferViews } from '../values/buffer-views.js';
import type { PackedMessage } from '../values/packed-message.js';

/** 4 MiB. Only the pages that traffic reaches use physical memory. */
export const RING_WORDS = 2 ** 20;
/** 1 MiB of data plus its header, so that a few of the largest messages fit in the ring. */
export const MAX_MESSAGE_WORDS = RING_WORDS / 4 + 2 ** 10;
/** The total size of a ring. The margin has room for a mailbox header too. */
export const RING_AND_MARGIN_WORDS = RING_WORDS + MAX_MESSAGE_WORDS + 16;

export const fitsRing = ({ length, blobWords }: PackedMessage): boolean =>
  length + blobWords <= MAX_MESSAGE_WORDS;

export class WordRing {
  readonly memory: BufferViews;

  constructor(
    buffer: SharedArrayBuffer,
    private readonly firstWord: number,
  ) {
    this.memory = new BufferViews(buffer);
  }

  /** The index in `memory` of a position. */
  indexOf(position: number): number {
    return this.firstWord + (position & (RING_WORDS - 1));
  }
}
