/**
 * The queue from which a pool's threads take calls, in shared memory. Only the pool's own thread posts.
 *
 * - Call n is in cell n modulo CELLS, which says where in the ring its parcel is. Its state word is n while it
 *   is queued.
 * - One compare-and-swap on that word decides the call: a thread claims it by writing its own number,
 *   negated, or the pool cancels it. So a cancelled call never runs, and a dead thread's claims are known.
 * - The thread reads the parcel in place, and then releases the cell. Until then the pool reuses neither.
 * - HEAD is the first call that may be undecided. Whoever finds that one decided moves HEAD on.
 */
import { EventCount } from '../../shared/event-count.js';
import { copyParcel, type Parcel } from '../values/parcel.js';
import type { Delivery } from '../values/unpack.js';
import { MOST_PARCEL_WORDS, RING_AND_MARGIN_WORDS, RING_WORDS, WordRing } from './word-ring.js';

/** Enough calls to keep the threads busy while the pool's thread wakes to post more. */
export const CELLS = 256;

// Words that different sides write are on different cache lines.
const HEAD = 0;
const TAIL = 32;
const NEWS = 64;
const REPORT_CLAIMS = 65;
const IDLE_THREADS = 66;
const FIRST_CELL = 128;

const STATE = 0;
const ID = 1;
const POSITION = 2;
const IS_RELEASED = 3;
const HAS_ATTACHMENTS = 4;
/** Where in memory the parcel's words begin, after its blobs. */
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
  /** What the pool's thread sleeps on. */
  readonly news: EventCount;
  readonly #words: Int32Array;
  readonly #ring: WordRing;
  /** For the pool: where the next parcel goes. */
  #end = 0;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (RING + RING_AND_MARGIN_WORDS))) {
    this.#words = new Int32Array(buffer, 0, RING);
    this.#ring = new WordRing(buffer, RING);
    this.news = new EventCount(this.#words, NEWS);
  }

  /** How many calls are posted and may be undecided. */
  get length(): number {
    return countBetween(Atomics.load(this.#words, HEAD), Atomics.load(this.#words, TAIL));
  }

  /** How many threads have no task. Those that have one leave as many calls for them. */
  get idleThreads(): number {
    return Atomics.load(this.#words, IDLE_THREADS);
  }

  set idleThreads(count: number) {
    Atomics.store(this.#words, IDLE_THREADS, count);
  }

  /** Whether a release is news to the pool, as it is while something waits for the queue to shorten. */
  reportClaims(wanted: boolean): void {
    if (this.#words[REPORT_CLAIMS] !== +wanted) Atomics.store(this.#words, REPORT_CLAIMS, +wanted);
  }

  /** Whether any parcel would fit, while the space of call `oldest` and those after it is still needed. */
  hasSpace(oldest: number): boolean {
    return ((this.#end - this.#words[cellOf(oldest) + POSITION]!) | 0) <= RING_WORDS - MOST_PARCEL_WORDS;
  }

  /** For when no call's space is needed: starting over keeps light traffic to a few pages. */
  rewind(): void {
    this.#end = 0;
  }

  /** Posts call `number`, for which there is a cell and space. */
  post(number: number, id: number, parcel: Parcel): void {
    const words = this.#words;
    const cell = cellOf(number);
    const start = this.#ring.indexOf(this.#end) + parcel.blobWords;
    copyParcel(parcel, this.#ring.memory.words, start);
    words[cell + START] = start;
    words[cell + ID] = id;
    words[cell + POSITION] = this.#end;
    words[cell + IS_RELEASED] = 0;
    words[cell + HAS_ATTACHMENTS] = +(parcel.attachments !== undefined);
    this.#end = (this.#end + parcel.blobWords + parcel.length) | 0;
    Atomics.store(words, cell + STATE, number);
    Atomics.store(words, TAIL, following(number));
  }

  /** `number` while the call is queued, and then CANCELLED or its thread's number, negated. */
  stateOf(number: number): number {
    return Atomics.load(this.#words, cellOf(number) + STATE);
  }

  cancel(number: number): boolean {
    return Atomics.compareExchange(this.#words, cellOf(number) + STATE, number, CANCELLED) === number;
  }

  /** For a call that is decided: whether its cell and space may be used again. */
  isReleased(number: number): boolean {
    return (
      Atomics.load(this.#words, cellOf(number) + IS_RELEASED) === 1 || this.stateOf(number) === CANCELLED
    );
  }

  /**
   * Takes the first queued call for `thread`, and returns its number, or -1. `mayClaim` is asked once the call is
   * seen, and so is `hasAttachments` if the call needs any.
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

  /** It may be read until the call is released. */
  parcelOf(claimed: number, attached: unknown[] | undefined): Delivery {
    const start = this.#words[cellOf(claimed) + START]!;
    return { memory: this.#ring.memory, start, attached, blobs: undefined };
  }

  release(claimed: number): void {
    Atomics.store(this.#words, cellOf(claimed) + IS_RELEASED, 1);
    if (Atomics.load(this.#words, REPORT_CLAIMS) === 1) this.news.notify();
  }
}
