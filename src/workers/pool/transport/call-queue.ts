/**
 * The queue from which a pool's threads take small calls, in shared memory. Only the pool's own thread posts.
 *
 * - Call n is in cell n modulo CELLS. Its state word is n while it is queued.
 * - One compare-and-swap on that word decides the call: a thread claims it by writing its own number,
 *   negated, or the pool cancels it. So a cancelled call never runs, and a dead thread's claims are known.
 * - A thread copies a call out before it claims it, so the pool may reuse a cell as soon as it is decided.
 * - HEAD is the first call that may be undecided. Whoever finds that one decided moves HEAD on.
 */
import { EventCount } from '../../shared/event-count.js';
import { InlineValues, REFUSED } from './inline-value.js';

/** Enough calls to keep the threads busy while the pool's thread wakes to post more. */
export const CELLS = 256;
/** A kibibyte. Past it, cloning costs little more than this way does. */
export const CELL_WORDS = 256;

// Words that different sides write are on different cache lines.
const HEAD = 0;
const TAIL = 32;
const NEWS = 64;
const REPORT_CLAIMS = 65;
const IDLE_THREADS = 66;
const HEADER = CELL_WORDS;

const STATE = 0;
const ID = 1;
const END = 2;
const CONTENT = 3;

export const CANCELLED = -(2 ** 31);
/** Call numbers wrap, and stay small integers. */
const NUMBER_MASK = 2 ** 30 - 1;

export const following = (number: number): number => (number + 1) & NUMBER_MASK;
const cellOf = (number: number): number => HEADER + (number & (CELLS - 1)) * CELL_WORDS;

export interface InlineCall {
  id: number;
  /** The task's name, and then its arguments. */
  values: unknown[];
}

export class CallQueue {
  /** What the pool's thread sleeps on. */
  readonly news: EventCount;
  readonly #values: InlineValues;
  readonly #words: Int32Array;
  #copy: InlineValues | undefined;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (HEADER + CELLS * CELL_WORDS))) {
    this.#values = new InlineValues(buffer);
    this.#words = this.#values.words;
    this.news = new EventCount(this.#words, NEWS);
  }

  /** How many calls are posted and may be undecided. */
  get length(): number {
    const head = Atomics.load(this.#words, HEAD);
    return (Atomics.load(this.#words, TAIL) - head) & NUMBER_MASK;
  }

  /** How many threads have no task. Those that have one leave as many calls for them. */
  get idleThreads(): number {
    return Atomics.load(this.#words, IDLE_THREADS);
  }

  set idleThreads(count: number) {
    Atomics.store(this.#words, IDLE_THREADS, count);
  }

  /** Whether a claim is news to the pool, as it is while something waits for the queue to shorten. */
  reportClaims(wanted: boolean): void {
    if (this.#words[REPORT_CLAIMS] !== +wanted) Atomics.store(this.#words, REPORT_CLAIMS, +wanted);
  }

  /** Posts call `number`, whose cell is free, unless its values must be cloned. */
  post(number: number, id: number, values: readonly unknown[]): boolean {
    const cell = cellOf(number);
    const end = this.#values.write(values, cell + CONTENT, cell + CELL_WORDS);
    if (end === REFUSED) return false;
    this.#words[cell + ID] = id;
    this.#words[cell + END] = end - cell;
    Atomics.store(this.#words, cell + STATE, number);
    Atomics.store(this.#words, TAIL, following(number));
    return true;
  }

  /** `number` while the call is queued, and then CANCELLED or its thread's number, negated. */
  stateOf(number: number): number {
    return Atomics.load(this.#words, cellOf(number) + STATE);
  }

  cancel(number: number): boolean {
    return Atomics.compareExchange(this.#words, cellOf(number) + STATE, number, CANCELLED) === number;
  }

  /** Takes the first queued call for `thread`, as long as `mayClaim`, which is asked once the call is seen. */
  claim(thread: number, mayClaim: () => boolean): InlineCall | undefined {
    const words = this.#words;
    const copy = (this.#copy ??= new InlineValues(new ArrayBuffer(4 * CELL_WORDS)));
    for (let head; (head = Atomics.load(words, HEAD)) !== Atomics.load(words, TAIL);) {
      if (!mayClaim()) return undefined;
      const cell = cellOf(head);
      for (let i = Math.min(words[cell + END]!, CELL_WORDS); i-- > ID;) copy.words[i] = words[cell + i]!;
      const claimed = Atomics.compareExchange(words, cell + STATE, head, -thread) === head;
      Atomics.compareExchange(words, HEAD, head, following(head));
      if (!claimed) continue;
      if (Atomics.load(words, REPORT_CLAIMS) === 1) this.news.notify();
      return { id: copy.words[ID]!, values: copy.read(CONTENT) };
    }
    return undefined;
  }
}
