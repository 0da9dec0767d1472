/**
 * What a pool and one of its threads can see of each other at any moment, in shared memory.
 *
 * - GATE is twice the number of claimed calls that the thread has begun, plus 1 once the pool has sealed it.
 *   A sealed thread begins no more, so the pool knows exactly which calls ending the thread would cut short.
 * - CARRIED counts the calls posted on the thread's port, and TAKEN those of them that it has begun.
 */
import { EventCount } from '../../shared/event-count.js';

// Written by the thread.
const GATE = 0;
const LOAD = 1;
const TAKEN = 2;
const SLEEPS = 3;
const WAKES = 4;
// Written by the pool.
const CARRIED = 32;
const PAUSED = 33;
// Written by both.
const WANTS_ATTACHMENTS = 34;
const WORK = 64;

export class Status {
  /** What the thread sleeps on. */
  readonly work: EventCount;
  readonly #words: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (WORK + 1))) {
    this.#words = new Int32Array(buffer);
    this.work = new EventCount(this.#words, WORK);
  }

  /** How many of the thread's places are taken, by tasks that it is running or claiming. */
  get load(): number {
    return Atomics.load(this.#words, LOAD);
  }

  set load(count: number) {
    Atomics.store(this.#words, LOAD, count);
  }

  /** How many claimed calls it has begun, modulo 2^31. */
  get begun(): number {
    return Atomics.load(this.#words, GATE) >>> 1;
  }

  /** How many carried calls it has begun, modulo 2^32. */
  get taken(): number {
    return Atomics.load(this.#words, TAKEN);
  }

  /** Whether it must claim nothing: it is sealed or paused, or a carried call comes first. */
  get isHeld(): boolean {
    return Atomics.load(this.#words, PAUSED) === 1 || this.#hasCarried() || this.#isSealed();
  }

  /** While it sleeps on a shared object, a number that changes if it wakes to any purpose. Otherwise -1. */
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

  /** For the pool, once it has posted a call on the port. */
  noteCarried(): void {
    Atomics.add(this.#words, CARRIED, 1);
    this.work.notify();
  }

  /** For the thread. Gives `false` if no call is on its port, or if it is sealed. */
  beginCarried(): boolean {
    if (!this.#hasCarried() || this.#isSealed()) return false;
    Atomics.add(this.#words, TAKEN, 1);
    return true;
  }

  /** For the thread, with a call that it has claimed. Gives `false` if it is sealed. */
  beginClaimed(): boolean {
    const open = this.#words[GATE]! & ~1;
    return Atomics.compareExchange(this.#words, GATE, open, open + 2) === open;
  }

  /** Seals the thread, unless it has begun more than `known` claimed calls. */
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

  #hasCarried(): boolean {
    return Atomics.load(this.#words, CARRIED) !== this.#words[TAKEN];
  }
}

/** Whether `count` is at most `limit`, where both wrap at 2^31 and are close together. */
export const isWithin = (count: number, limit: number): boolean => (limit - count) << 1 >= 0;
