/**
 * The queue in shared memory from which a pool's threads take calls. Only the pool's own thread posts to it.
 *
 * - Call n is in cell n modulo CELLS, which says where its message is in the ring. The cell's state word is n while
 *   the call is queued.
 * - One compare-and-swap on that word decides the call's fate: a thread claims it by writing its own number,
 *   negated, or the pool cancels it. So a cancelled call never runs, and the claims of a dead thread are known.
 * - The thread reads the message in place, and then releases the cell. Until then the pool reuses neither the cell
 *   nor the space.
 * - HEAD is the first call that may still be queued. Whoever finds it claimed or cancelled advances HEAD.
 */
import { EventCount } from '../../shared/event-count.js';
import { copyMessage, type PackedMessage } from '../values/packed-message.js';
import type { ReceivedMessage } from '../values/unpack.js';
import { MAX_MESSAGE_WORDS, RING_AND_MARGIN_WORDS, RING_WORDS, WordRing } from './word-ring.js';

/** Enough calls to keep the threads busy while the pool's thread wakes to post more. */
export const CELLS = 256;

// Words that different sides write are on different cache lines.
const HEAD = 0;
const TAIL = 32;
const POOL_WAKEUP = 64;
const REPORT_CLAIMS = 65;
const IDLE_THREADS = 66;
const FIRST_CELL = 128;

const STATE = 0;
const ID = 1;
const POSITION = 2;
const IS_RELEASED = 3;
const HAS_ATTACHMENTS = 4;
/** The word at which the message begins. Its blobs lie before that. */
const START = 5;
const CELL_WORDS = 6;
const RING = FIRST_CELL + CELLS * CELL_WORDS;

export const CANCELLED = -(2 ** 31);
/** Call numbers wrap, and stay small integers. */
const NUMBER_MASK = 2 ** 30 - 1;

export const following = (number: number): number => (number + 1) & NUMBER_MASK;
export const countBetween = (first: number, end: number): number => (end - first) & NUMBER_MASK;
const cellOf = (number: number): number => FIRST_CELL + (number & (CELLS - 1)) * CELL_WORDS;

export class CallQueue {
  /** The event that the pool's thread sleeps on. */
  readonly poolWakeup: EventCount;
  readonly #words: Int32Array;
  readonly #ring: WordRing;
  /** For the pool: the position of the next message. */
  #end = 0;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (RING + RING_AND_MARGIN_WORDS))) {
    this.#words = new Int32Array(buffer, 0, RING);
    this.#ring = new WordRing(buffer, RING);
    this.poolWakeup = new EventCount(this.#words, POOL_WAKEUP);
  }

  /** How many calls have been posted and may still be queued. */
  get length(): number {
    return countBetween(Atomics.load(this.#words, HEAD), Atomics.load(this.#words, TAIL));
  }

  /** How many threads have no task. A thread that already has one leaves this many calls in the queue for them. */
  get idleThreads(): number {
    return Atomics.load(this.#words, IDLE_THREADS);
  }

  set idleThreads(count: number) {
    Atomics.store(this.#words, IDLE_THREADS, count);
  }

  /** Sets whether releasing a call wakes the pool, which it wants while a job is waiting for the queue to shorten. */
  reportClaims(wanted: boolean): void {
    if (this.#words[REPORT_CLAIMS] !== +wanted) Atomics.store(this.#words, REPORT_CLAIMS, +wanted);
  }

  /** Whether a message of the maximum size would fit, while call `oldest` and those after it still need their space. */
  hasSpace(oldest: number): boolean {
    return ((this.#end - this.#words[cellOf(oldest) + POSITION]!) | 0) <= RING_WORDS - MAX_MESSAGE_WORDS;
  }

  /** Called when the ring is empty. Starting from the beginning keeps light traffic within a few pages of memory. */
  rewind(): void {
    this.#end = 0;
  }

  /** Posts call `number`. The caller has checked that there is a cell and space for it. */
  post(number: number, id: number, packed: PackedMessage): void {
    const words = this.#words;
    const cell = cellOf(number);
    const start = this.#ring.indexOf(this.#end) + packed.blobWords;
    copyMessage(packed, this.#ring.memory.words, start);
    words[cell + START] = start;
    words[cell + ID] = id;
    words[cell + POSITION] = this.#end;
    words[cell + IS_RELEASED] = 0;
    words[cell + HAS_ATTACHMENTS] = +(packed.attachments !== undefined);
    this.#end = (this.#end + packed.blobWords + packed.length) | 0;
    Atomics.store(words, cell + STATE, number);
    Atomics.store(words, TAIL, following(number));
  }

  /**
   * Returns `number` while the call is queued, and afterwards CANCELLED or the negated number of the thread that
   * claimed it.
   */
  stateOf(number: number): number {
    return Atomics.load(this.#words, cellOf(number) + STATE);
  }

  cancel(number: number): boolean {
    return Atomics.compareExchange(this.#words, cellOf(number) + STATE, number, CANCELLED) === number;
  }

  /** For a call that is no longer queued: whether its cell and space may be reused. */
  isReleased(number: number): boolean {
    return (
      Atomics.load(this.#words, cellOf(number) + IS_RELEASED) === 1 || this.stateOf(number) === CANCELLED
    );
  }

  /**
   * Claims the first queued call for `thread`, and returns its number, or -1. `mayClaim` is checked after the call
   * has been seen, and so is `hasAttachments` if the call needs any.
   */
  claim(thread: number, mayClaim: () => boolean, hasAttachments: (call: number) => boolean): number {
    const words = this.#words;
    for (let head; (head = Atomics.load(words, HEAD)) !== Atomics.load(words, TAIL) && mayClaim();) {
      const cell = cellOf(head);
      if (words[cell + HAS_ATTACHMENTS] === 1 && this.stateOf(head) === head && !hasAttachments(head)) break;
      const isClaimed = Atomics.compareExchange(words, cell + STATE, head, -thread) === head;
      Atomics.compareExchange(words, HEAD, head, following(head));
      if (isClaimed) return head;
    }
    return -1;
  }

  idOf(claimed: number): number {
    return this.#words[cellOf(claimed) + ID]!;
  }

  /** The message can be read until the call is released. */
  messageOf(claimed: number, attached: unknown[] | undefined): ReceivedMessage {
    const start = this.#words[cellOf(claimed) + START]!;
    return { memory: this.#ring.memory, start, attached, blobs: undefined };
  }

  release(claimed: number): void {
    Atomics.store(this.#words, cellOf(claimed) + IS_RELEASED, 1);
    if (Atomics.load(this.#words, REPORT_CLAIMS) === 1) this.poolWakeup.notify();
  }
}
