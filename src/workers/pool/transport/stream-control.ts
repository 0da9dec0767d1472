import { EventCount } from '../../shared/event-count.js';

const ALLOWED = 0;
const STOPPED = 1;
const CHANGED = 2;

/** Flow control for a generator task: how many values it may have yielded so far, and whether it must stop. */
export class StreamControl {
  readonly changed: EventCount;
  readonly #words: Int32Array;

  constructor(readonly buffer = new SharedArrayBuffer(12)) {
    this.#words = new Int32Array(buffer);
    this.changed = new EventCount(this.#words, CHANGED);
  }

  get stopped(): boolean {
    return Atomics.load(this.#words, STOPPED) === 1;
  }

  /** Whether a generator that has yielded `count` values may make another. The counts wrap at 32 bits. */
  allowsMoreThan(count: number): boolean {
    return ((Atomics.load(this.#words, ALLOWED) - count) | 0) > 0;
  }

  allow(count: number): void {
    Atomics.store(this.#words, ALLOWED, count);
    this.changed.notify();
  }

  stop(): void {
    Atomics.store(this.#words, STOPPED, 1);
    this.changed.notify();
  }
}
