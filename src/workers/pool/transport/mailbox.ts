/**
 * The shared memory between a pool and one of its threads: the thread's state, and a queue of its replies.
 *
 * - GATE is twice the number of claimed calls that the thread has begun, plus 1 once the pool has sealed it.
 *   A sealed thread begins no more, so the pool knows exactly which calls ending the thread would cut short.
 * - Every reply has a cell, in order. One whose value must be cloned is posted on the port first.
 */
import { EventCount } from '../../shared/event-count.js';
import { CELL_WORDS, CELLS } from './call-queue.js';
import { InlineValues, REFUSED } from './inline-value.js';

const REPLY_CELLS = 2 * CELLS;

// Written by the thread.
const GATE = 0;
const LOAD = 1;
const WRITTEN = 2;
const LAST_CARRIED = 3;
const SLEEPS = 4;
const WAKES = 5;
// Written mostly by the pool.
const READ = 32;
const HOLDS = 33;
const WORK = 64;
const HEADER = CELL_WORDS;

const ID = 0;
const KIND = 1;
const CONTENT = 2;

export const RETURNED = 0;
export const YIELDED = 1;
export const ON_PORT = 2;

const cellOf = (number: number): number => HEADER + (number & (REPLY_CELLS - 1)) * CELL_WORDS;

export class Mailbox {
  /** What the thread sleeps on. */
  readonly work: EventCount;
  readonly #values: InlineValues;
  readonly #words: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * (HEADER + REPLY_CELLS * CELL_WORDS))) {
    this.#values = new InlineValues(buffer);
    this.#words = this.#values.words;
    this.work = new EventCount(this.#words, WORK);
  }

  /** How many tasks the thread is running or claiming. */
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

  /** The sequence number of the last call carried by piscina that it has begun. */
  get lastCarried(): number {
    return Atomics.load(this.#words, LAST_CARRIED);
  }

  set lastCarried(sequence: number) {
    Atomics.store(this.#words, LAST_CARRIED, sequence);
  }

  /** Whether it must claim nothing: it is sealed, or a call that comes first is on its way. */
  get isHeld(): boolean {
    return Atomics.load(this.#words, HOLDS) > 0 || (Atomics.load(this.#words, GATE) & 1) === 1;
  }

  /** While it sleeps on a shared object, a number that changes if it wakes to any purpose. Otherwise -1. */
  get sleep(): number {
    return Atomics.load(this.#words, SLEEPS) > 0 ? Atomics.load(this.#words, WAKES) >>> 0 : -1;
  }

  noteSleep(asleep: boolean): void {
    Atomics.add(this.#words, SLEEPS, asleep ? 1 : -1);
    if (asleep) Atomics.add(this.#words, WAKES, 1);
  }

  hold(change: 1 | -1): void {
    Atomics.add(this.#words, HOLDS, change);
  }

  /** For the thread, with a call that it has claimed. Gives `false` if it is sealed. */
  begin(): boolean {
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

  /** Queues a reply, and gives `false` if its value must be cloned. It blocks while the queue is full. */
  reply(id: number, kind: number, value?: unknown): boolean {
    const words = this.#words;
    const written = words[WRITTEN]!;
    for (let read; ((written - (read = Atomics.load(words, READ))) | 0) === REPLY_CELLS;) {
      Atomics.wait(words, READ, read, 1);
    }
    const cell = cellOf(written);
    if (this.#values.write([value], cell + CONTENT, cell + CELL_WORDS) === REFUSED) return false;
    words[cell + ID] = id;
    words[cell + KIND] = kind;
    Atomics.store(words, WRITTEN, written + 1);
    return true;
  }

  /** How many replies are unread. */
  get replies(): number {
    return (Atomics.load(this.#words, WRITTEN) - this.#words[READ]!) | 0;
  }

  /** Takes the first unread reply. */
  take(): [id: number, kind: number, value: unknown] {
    const read = this.#words[READ]!;
    const cell = cellOf(read);
    const reply: [number, number, unknown] = [
      this.#words[cell + ID]!,
      this.#words[cell + KIND]!,
      this.#values.read(cell + CONTENT)[0],
    ];
    Atomics.store(this.#words, READ, read + 1);
    return reply;
  }
}

/** Whether `count` is at most `limit`, where both wrap at 2^31 and are close together. */
export const isWithin = (count: number, limit: number): boolean => (limit - count) << 1 >= 0;
