/**
 * A bounded queue in a SharedArrayBuffer, for any number of threads on both sides.
 *
 * Layout, in bytes. Words that different sides write are on different cache lines.
 *
 *       0  TAIL       2 × messages ever sent, plus 1 once closed
 *     128  HEAD       2 × messages ever received
 *     256  SEND_LOCK  FREE, HELD, or WANTED when another sender has found it held
 *     384  the event count that receivers sleep on, then the one for senders (see event-count.ts)
 *     392  CLOSING    1 once a thread has begun to close
 *     396  REASON     the reason's length; 0 until it is written, and NO_REASON for none
 *     400  RECEIVERS  with no capacity, how many threads have a receiver waiting
 *     512  the close reason, REASON_BYTES long
 *     ...  the slots (see slots.ts); message n is in slot n modulo a power of two
 *
 * Invariants:
 *
 * - The counters wrap at 32 bits and are only ever subtracted: 0 <= TAIL - HEAD <= 2 × capacity + 1.
 * - A sender writes free slots under SEND_LOCK, then commits with one compare-and-swap on TAIL. That
 *   fails if the closed bit is set, so nothing arrives after a close, and no message is seen half written.
 * - A receiver takes no lock: it copies messages out, then commits with one compare-and-swap on HEAD.
 *   If that fails, what it copied may have been overwritten, and it starts again.
 * - So a thread can die at any point and leave every message whole. At worst it leaves SEND_LOCK held,
 *   and neither closing nor draining needs that.
 * - Whoever moves a counter, or frees a WANTED lock, notifies those who may be waiting for it.
 */
import { EventCount } from './event-count.js';
import type { Slots } from './slots.js';

const TAIL = 0;
const HEAD = 32;
const SEND_LOCK = 64;
const HAS_VALUE = 96;
const HAS_ROOM = 97;
const CLOSING = 98;
const REASON = 99;
const RECEIVERS = 100;
const REASON_AT = 512;
export const REASON_BYTES = 16_384;
export const SLOTS_AT = REASON_AT + REASON_BYTES;

const CLOSED = 1;
const FREE = 0;
const HELD = 1;
const WANTED = 2;
const NO_REASON = -1;

/** A running sender holds the lock for fewer than this many spins, unless its message is large. */
const LOCK_SPINS = 64;
/**
 * How long a call that cannot wait allows another thread to finish its step, before assuming that the thread has
 * died.
 */
export const PEER_TIMEOUT_MS = 250;

export class SharedRing {
  readonly hasValue: EventCount;
  readonly hasRoom: EventCount;
  /** Whether the last `push` failed only because another thread was sending. */
  contended = false;
  readonly #words: Int32Array;
  // Reading the other side's counter costs a cache miss. So each side reuses its last reading for as long as its
  // own counter is where this thread left it. A stale reading can only understate the room or the messages
  // available.
  #leftTail = CLOSED;
  #seenHead = 0;
  #leftHead = CLOSED;
  #seenTail = 0;

  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly capacity: number,
    private readonly slots: Slots,
  ) {
    this.#words = new Int32Array(buffer, 0, REASON_AT / 4);
    this.hasValue = new EventCount(this.#words, HAS_VALUE);
    this.hasRoom = new EventCount(this.#words, HAS_ROOM);
  }

  get length(): number {
    const head = Atomics.load(this.#words, HEAD);
    return Math.min((Atomics.load(this.#words, TAIL) - head) >>> 1, this.capacity);
  }

  get isFull(): boolean {
    return this.length === this.capacity;
  }

  get closed(): boolean {
    return (Atomics.load(this.#words, TAIL) & CLOSED) !== 0;
  }

  /** Closed and empty, which is final. */
  get drained(): boolean {
    return Atomics.load(this.#words, TAIL) === (Atomics.load(this.#words, HEAD) | CLOSED);
  }

  get waitingReceivers(): number {
    return Atomics.load(this.#words, RECEIVERS);
  }

  countReceiver(change: 1 | -1): void {
    Atomics.add(this.#words, RECEIVERS, change);
    if (change === 1) this.hasRoom.notify();
  }

  /** The counter's value for the last message that this thread pushed. */
  get lastPushed(): number {
    return (this.#leftTail - 2) | 0;
  }

  /** Whether the message with this number is the next to be received. */
  holds(number: number): boolean {
    return Atomics.load(this.#words, HEAD) === number;
  }

  /** Removes the message with this number, unless a receiver has taken it. */
  withdraw(number: number): boolean {
    if (Atomics.compareExchange(this.#words, HEAD, number, number + 2) !== number) return false;
    this.hasRoom.notify();
    return true;
  }

  /** Sends as many of `items[start..end]` as fit, and returns how many. */
  push(items: ArrayLike<unknown>, start: number, end: number): number {
    const words = this.#words;
    this.contended = !this.#lock();
    if (this.contended) return 0;
    // Under the lock only a close changes TAIL, and the commit catches that.
    const tail = words[TAIL]! & ~CLOSED;
    let count = tail === this.#leftTail && this.slots.areFixed ? this.#roomAfter(tail) : 0;
    if (count < end - start) {
      this.#seenHead = Atomics.load(words, HEAD);
      count = this.#roomAfter(tail);
    }
    count = this.slots.write(
      items,
      start,
      Math.min(count, end - start),
      tail >>> 1,
      (tail - this.#seenHead) >>> 1,
    );
    this.#leftTail = (tail + 2 * count) | 0;
    if (count > 0 && Atomics.compareExchange(words, TAIL, tail, this.#leftTail) !== tail) count = 0;
    if (Atomics.exchange(words, SEND_LOCK, FREE) === WANTED) this.hasRoom.notify();
    if (count > 0) this.hasValue.notify();
    return count;
  }

  /**
   * Receives up to `max` messages, or returns `undefined` if there are none. A message that `decode` rejects ends
   * the batch. If it is the first, it is consumed and the error is thrown, unless `keepsUndecodable` is set.
   */
  pop<T>(max: number, decode: ((raw: never) => T) | undefined, keepsUndecodable = false): T[] | undefined {
    const words = this.#words;
    for (;;) {
      const head = Atomics.load(words, HEAD);
      let count = head === this.#leftHead ? (this.#seenTail - head) >>> 1 : 0;
      if (count < max) {
        this.#seenTail = Atomics.load(words, TAIL);
        this.#leftHead = head;
        count = (this.#seenTail - head) >>> 1;
        if (count === 0) return undefined;
      }
      const values = this.slots.read(head >>> 1, Math.min(count, max, this.capacity));
      let failure: { error: unknown } | undefined;
      if (decode !== undefined) {
        if (Atomics.load(words, HEAD) !== head) continue; // A codec never sees a torn message.
        failure = decodeAll(values, decode);
        if (failure && keepsUndecodable) return undefined;
      }
      const next = (head + 2 * Math.max(values.length, 1)) | 0;
      if (Atomics.compareExchange(words, HEAD, head, next) !== head) continue;
      this.#leftHead = next;
      this.hasRoom.notify();
      if (values.length === 0) throw failure!.error;
      return values as T[];
    }
  }

  /** Returns whether this call was the one that closed the ring. Either way, it is closed afterwards. */
  close(reason: Uint8Array | undefined): boolean {
    const words = this.#words;
    const first = Atomics.compareExchange(words, CLOSING, 0, 1) === 0;
    if (first) {
      if (reason !== undefined) new Uint8Array(this.buffer, REASON_AT).set(reason);
      Atomics.store(words, REASON, reason?.length ?? NO_REASON);
      Atomics.notify(words, REASON);
    } else if (!this.closed) {
      Atomics.wait(words, REASON, 0, PEER_TIMEOUT_MS);
    }
    Atomics.or(words, TAIL, CLOSED);
    this.hasValue.notifyAlways();
    this.hasRoom.notifyAlways();
    return first;
  }

  /**
   * Once closed: a copy of the encoded reason, `undefined` if there is none, or zero bytes if its writer died
   * first.
   */
  get reason(): Uint8Array | undefined {
    const length = Atomics.load(this.#words, REASON);
    return length === NO_REASON ? undefined : new Uint8Array(this.buffer, REASON_AT, length).slice();
  }

  #roomAfter(tail: number): number {
    return this.capacity - ((tail - this.#seenHead) >>> 1);
  }

  #lock(): boolean {
    const words = this.#words;
    if (Atomics.compareExchange(words, SEND_LOCK, FREE, HELD) === FREE) return true;
    for (let spins = 0; spins < LOCK_SPINS && Atomics.load(words, SEND_LOCK) !== FREE;) spins++;
    return Atomics.exchange(words, SEND_LOCK, WANTED) === FREE;
  }
}

/** Decodes in place, and truncates `values` at the first that fails. */
function decodeAll(values: unknown[], decode: (raw: never) => unknown): { error: unknown } | undefined {
  let i = 0;
  try {
    for (; i < values.length; i++) values[i] = decode(values[i] as never);
    return undefined;
  } catch (error) {
    values.length = i;
    return { error };
  }
}
