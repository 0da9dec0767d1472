/**
 * The state that a pool and one of its threads share, in shared memory.
 *
 * - GATE is twice the number of claimed calls that the thread has started, plus 1 once the pool has sealed it. A
 *   sealed thread starts no more calls, so the pool knows exactly which calls it would interrupt by stopping the
 *   thread.
 * - DIRECT counts the calls that were sent on the thread's port, and TAKEN counts those of them that it has
 *   started.
 */
import { EventCount } from '../../shared/event-count.js';

// Written by the thread.
const GATE = 0;
const LOAD = 1;
const TAKEN = 2;
const SLEEPS = 3;
const WAKES = 4;
// Written by the pool.
const DIRECT = 32;
const PAUSED = 33;
// Written by both.
const WANTS_ATTACHMENTS = 34;
const WORK = 64;

export class ThreadStatus {
  /** The event that the thread sleeps on. */
  readonly work: EventCount;
  readonly #words: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (WORK + 1))) {
    this.#words = new Int32Array(buffer);
    this.work = new EventCount(this.#words, WORK);
  }

  /** How many of the thread's slots are occupied, by tasks that it is running or claiming. */
  get load(): number {
    return Atomics.load(this.#words, LOAD);
  }

  set load(count: number) {
    Atomics.store(this.#words, LOAD, count);
  }

  /** How many claimed calls the thread has started, modulo 2^31. */
  get begun(): number {
    return Atomics.load(this.#words, GATE) >>> 1;
  }

  /** How many direct calls the thread has started, modulo 2^32. */
  get taken(): number {
    return Atomics.load(this.#words, TAKEN);
  }

  /** Whether the thread must claim nothing: it is sealed or paused, or a direct call comes first. */
  get isHeld(): boolean {
    return Atomics.load(this.#words, PAUSED) === 1 || this.#hasDirect() || this.#isSealed();
  }

  /**
   * -1 unless the thread is asleep on a shared object. Otherwise, a number that changes each time that it goes to
   * sleep again.
   */
  get sleep(): number {
    return Atomics.load(this.#words, SLEEPS) > 0 ? Atomics.load(this.#words, WAKES) >>> 0 : -1;
  }

  /** The thread sets it, and the pool clears it once it has answered. */
  get wantsAttachments(): boolean {
    return Atomics.load(this.#words, WANTS_ATTACHMENTS) === 1;
  }

  set wantsAttachments(wants: boolean) {
    Atomics.store(this.#words, WANTS_ATTACHMENTS, +wants);
  }

  noteSleep(asleep: boolean): void {
    Atomics.add(this.#words, SLEEPS, asleep ? 1 : -1);
    if (asleep) Atomics.add(this.#words, WAKES, 1);
  }

  setPaused(paused: boolean): void {
    if (this.#words[PAUSED] !== +paused) Atomics.store(this.#words, PAUSED, +paused);
  }

  /** For the pool, after it has sent a call on the port. */
  noteDirect(): void {
    Atomics.add(this.#words, DIRECT, 1);
    this.work.notify();
  }

  /** For the thread. Returns `false` if there is no call on its port, or if it is sealed. */
  beginDirect(): boolean {
    if (!this.#hasDirect() || this.#isSealed()) return false;
    Atomics.add(this.#words, TAKEN, 1);
    return true;
  }

  /** For the thread, after it has claimed a call. Returns `false` if it is sealed. */
  beginClaimed(): boolean {
    const open = this.#words[GATE]! & ~1;
    return Atomics.compareExchange(this.#words, GATE, open, open + 2) === open;
  }

  /** Seals the thread, unless it has started more than `known` claimed calls. */
  trySeal(known: number): boolean {
    const gate = Atomics.load(this.#words, GATE);
    return isWithin(gate >>> 1, known) && Atomics.compareExchange(this.#words, GATE, gate, gate | 1) === gate;
  }

  seal(): void {
    Atomics.or(this.#words, GATE, 1);
  }

  #isSealed(): boolean {
    return (Atomics.load(this.#words, GATE) & 1) === 1;
  }

  #hasDirect(): boolean {
    return Atomics.load(this.#words, DIRECT) !== this.#words[TAKEN];
  }
}

/** Whether `count` is at most `limit`, where both wrap at 2^31 and are close together. */
export const isWithin = (count: number, limit: number): boolean => (limit - count) << 1 >= 0;
