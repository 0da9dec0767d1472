/**
 * Permits in shared memory, with a record of which thread holds how many, so that those of a dead thread can be
 * released. Invariants:
 *
 * - The free permits are the capacity minus what all holders hold. No total is stored, so every change is one
 *   atomic write and a thread can die at any point.
 * - Taking permits, or a row of a table, needs the GUARD spin lock. Releasing permits does not, since it only makes
 *   more free.
 * - As in Go's mutex, a new caller may overtake waiters on other threads, which keeps a busy lock fast. Once a
 *   waiter has waited for STARVING_MS, the oldest goes first.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { node } from '../node.js';
import { processTime } from '../process-time.js';
import { EventCount } from './event-count.js';
import { PEER_TIMEOUT_MS } from './ring.js';

const GUARD = 0;
const CHANGED = 1;
const CAPACITY = 2;
const ABANDONED = 3;
/** How many rows have ever been used, in each table. */
const HOLDERS = 4;
const WAITERS = 5;
const HEADER = 8;
/**
 * If more threads than this use a lock at once, the extra ones wait for a holder's row, or wait without a position
 * in the queue.
 */
const ROWS = 256;
// Columns: a holder's thread and count, then a waiter's thread.
const HOLDER = HEADER;
const HELD = HOLDER + ROWS;
const WAITER = HELD + ROWS;
const WORDS = WAITER + ROWS;

const STARVING_MS = 1;
/** A waiter polls every second. One that has not polled for this long is dead or busy, and loses its turn. */
const ABSENT_MS = 3000;
const GUARD_SPINS = 200;

/** The last column. A table that an earlier release created ends here. */
const CALLS_OFFSET = 4 * WORDS + 16 * ROWS;
export const PERMIT_TABLE_BYTES = CALLS_OFFSET + 4 * ROWS;
export const MAX_PERMITS = 2 ** 31 - 1;

export class PermitTable {
  readonly changed: EventCount;
  readonly #words: Int32Array;
  /** For each waiter's row, when it started waiting and when it last polled. */
  readonly #times: Float64Array;
  /** For each waiter's row, how many calls are queued on that thread. Only `waiting` reads this. */
  readonly #calls: Int32Array;
  /** The thread id plus 1, because 0 marks a free row or guard. */
  readonly #self = node('worker_threads').threadId + 1;
  #waiterRow = -1;
  #ownCalls = 0;

  constructor(buffer: SharedArrayBuffer, capacity?: number) {
    this.#words = new Int32Array(buffer, 0, WORDS);
    this.#times = new Float64Array(buffer, 4 * WORDS, 2 * ROWS);
    this.#calls = new Int32Array(buffer, CALLS_OFFSET);
    this.changed = new EventCount(this.#words, CHANGED);
    if (capacity !== undefined) this.#words[CAPACITY] = capacity;
  }

  get capacity(): number {
    return this.#words[CAPACITY]!;
  }

  get free(): number {
    let free = this.capacity;
    for (let row = Atomics.load(this.#words, HOLDERS); row-- > 0;)
      free -= Atomics.load(this.#words, HELD + row);
    return Math.max(free, 0);
  }

  get abandoned(): boolean {
    return Atomics.load(this.#words, ABANDONED) === 1;
  }

  /** How many calls are waiting, on all threads. A row stands for at least one, such as a call that blocks its thread. */
  get waiting(): number {
    let calls = this.#ownCalls;
    for (let row = Atomics.load(this.#words, WAITERS); row-- > 0;) {
      if (row !== this.#waiterRow && Atomics.load(this.#words, WAITER + row) !== 0)
        calls += this.#calls[row] || 1;
    }
    return calls;
  }

  /** Records how many calls are queued on this thread's object. */
  setOwnCalls(count: number): void {
    this.#ownCalls = count;
    if (this.#waiterRow >= 0) this.#calls[this.#waiterRow] = count;
  }

  isHeldBy(threadId: number): boolean {
    for (let row = Atomics.load(this.#words, HOLDERS); row-- > 0;) {
      if (this.#words[HOLDER + row] === threadId + 1 && Atomics.load(this.#words, HELD + row) > 0)
        return true;
    }
    return false;
  }

  /**
   * Takes `count` permits if it can. If it cannot and `willWait` is set, the thread joins the queue until
   * `leaveQueue`.
   */
  take(count: number, willWait: boolean): boolean {
    if (this.#waiterRow >= 0) this.#times[2 * this.#waiterRow + 1] = processTime();
    if (this.free < count && (!willWait || this.#waiterRow >= 0)) return false;
    if (!this.#guard()) return false;
    const row = this.free >= count && !this.#mustYield() ? this.#holderRow() : -1;
    if (row >= 0) Atomics.add(this.#words, HELD + row, count);
    else if (willWait && this.#waiterRow < 0) this.#joinQueue();
    Atomics.store(this.#words, GUARD, 0);
    if (row >= 0) this.leaveQueue();
    return row >= 0;
  }

  leaveQueue(): void {
    if (this.#waiterRow < 0) return;
    Atomics.store(this.#words, WAITER + this.#waiterRow, 0);
    this.#waiterRow = -1;
    this.changed.notify();
  }

  /**
   * Releases this thread's permits first, and then those of other threads. Returns `false` if fewer than `count`
   * are held.
   */
  release(count: number): boolean {
    if (count > this.capacity - this.free) return false;
    const words = this.#words;
    if (count > 0) Atomics.store(words, ABANDONED, 0);
    for (let pass = 0; pass < 2 && count > 0; pass++) {
      for (let row = 0; row < words[HOLDERS]! && count > 0; row++) {
        if (pass === 0 && Atomics.load(words, HOLDER + row) !== this.#self) continue;
        for (let held; count > 0 && (held = Atomics.load(words, HELD + row)) > 0;) {
          const given = Math.min(held, count);
          if (Atomics.compareExchange(words, HELD + row, held, held - given) === held) count -= given;
        }
      }
    }
    this.changed.notify();
    return true;
  }

  /** Clears every trace of a thread that has exited. */
  forget(threadId: number): void {
    const words = this.#words;
    const thread = threadId + 1;
    for (let row = 0; row < ROWS; row++) {
      Atomics.compareExchange(words, WAITER + row, thread, 0);
      const held = Atomics.load(words, HELD + row);
      if (held === 0 || Atomics.load(words, HOLDER + row) !== thread) continue;
      Atomics.store(words, ABANDONED, 1);
      Atomics.compareExchange(words, HELD + row, held, 0);
    }
    Atomics.compareExchange(words, GUARD, thread, 0);
    this.changed.notifyAlways();
  }

  /**
   * Takes the GUARD spin lock. It eventually gives up, so that this thread stays free to learn that the holder has
   * died.
   */
  #guard(): boolean {
    for (let tries = 0, start = 0; ; tries++) {
      const holder = Atomics.compareExchange(this.#words, GUARD, 0, this.#self);
      if (holder === 0) return true;
      if (tries < GUARD_SPINS) continue;
      if (realNow() - (start ||= realNow()) > PEER_TIMEOUT_MS) return false;
      Atomics.wait(this.#words, GUARD, holder, 0.05);
    }
  }

  #mustYield(): boolean {
    const own = this.#waiterRow < 0 ? Infinity : this.#times[2 * this.#waiterRow]!;
    for (let row = 0, now = 0; row < this.#words[WAITERS]!; row++) {
      if (Atomics.load(this.#words, WAITER + row) === 0) continue;
      const since = this.#times[2 * row]!;
      now ||= processTime();
      if (since < own && now - since > STARVING_MS && now - this.#times[2 * row + 1]! < ABSENT_MS)
        return true;
    }
    return false;
  }

  #holderRow(): number {
    const words = this.#words;
    const used = words[HOLDERS]!;
    let spare = used;
    for (let row = 0; row < used; row++) {
      if (words[HOLDER + row] === this.#self) return row;
      if (Atomics.load(words, HELD + row) === 0) spare = row;
    }
    if (spare === ROWS) return -1;
    Atomics.store(words, HOLDER + spare, this.#self);
    Atomics.store(words, HOLDERS, Math.max(used, spare + 1));
    return spare;
  }

  #joinQueue(): void {
    const row = this.#words.subarray(WAITER).indexOf(0);
    if (row < 0) return;
    this.#times.fill(processTime(), 2 * row, 2 * row + 2);
    this.#calls[row] = this.#ownCalls;
    this.#words[WAITERS] = Math.max(this.#words[WAITERS]!, row + 1);
    Atomics.store(this.#words, WAITER + (this.#waiterRow = row), this.#self);
  }
}
