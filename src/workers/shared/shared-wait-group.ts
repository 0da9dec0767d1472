/**
 * One 64-bit word holds the count in its low half, and in its high half how many times the count has returned to
 * zero. So a waiter that wakes after the group has been reused still sees that its own round ended.
 */
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkFunction, numberError } from '../../internal/check.js';
import { hasInstance } from '../../internal/copies.js';
import { defineField } from '../../internal/define-field.js';
import { SyncError } from '../../internal/errors.js';
import { finished, rejected } from '../../internal/time/settle.js';
import { Wait } from '../../internal/wait.js';
import { EventCount } from './event-count.js';
import { checkMemory, createMemory, type SharedHandle, type SharedMemoryHandle } from './shared-object.js';
import { WaitList } from './wait-list.js';

const MAX_COUNT = 2 ** 32 - 1;

const countOf = (state: bigint): number => Number(BigInt.asUintN(32, state));
const roundOf = (state: bigint): bigint => state >> 32n;

class RoundWait extends Wait {
  constructor(readonly round: bigint) {
    super();
  }
}

/**
 * A `WaitGroup` that works across threads.
 *
 * @example
 * ```ts
 * import { go, SharedWaitGroup } from 'millrace';
 *
 * const group = new SharedWaitGroup();
 * group.add(1);
 * go(() => SharedWaitGroup.from(group.handle).done()); // As another thread would.
 * await group.wait();
 * console.log(group.count);
 * // Output:
 * // 0
 * ```
 */
export class SharedWaitGroup {
  /** Post this to a plain `Worker`, and open it there with `SharedWaitGroup.from`. */
  readonly handle: SharedHandle<'SharedWaitGroup'>;
  readonly #state: BigUint64Array;
  readonly #reachedZero: EventCount;
  readonly #waits: WaitList<RoundWait>;

  /** Creates a group whose count is zero. */
  constructor();
  /** @internal */
  constructor(existing: SharedMemoryHandle);
  constructor(existing?: SharedMemoryHandle) {
    const memory = existing ?? createMemory('SharedWaitGroup', 16);
    this.handle = memory as never;
    this.#state = new BigUint64Array(memory.buffer, 0, 1);
    this.#reachedZero = new EventCount(new Int32Array(memory.buffer), 2);
    this.#waits = new WaitList(this.#reachedZero, () => this.#serve());
  }

  /** Opens a group from its `handle`, on any thread. */
  static from(handle: SharedHandle<'SharedWaitGroup'>): SharedWaitGroup {
    return new SharedWaitGroup(checkMemory('SharedWaitGroup', handle));
  }

  /** How many tasks have not finished. */
  get count(): number {
    return countOf(this.#read());
  }

  /** Adds to the count. `delta` may be negative; the count may not. */
  add(delta = 1): void {
    if (!Number.isSafeInteger(delta)) throw numberError('delta', 'an integer', delta);
    for (;;) {
      const state = this.#read();
      const count = countOf(state) + delta;
      if (count < 0) {
        throw new SyncError(
          `a SharedWaitGroup counter must not go negative: added ${delta} to ${count - delta}`,
        );
      }
      if (count > MAX_COUNT) throw numberError('the count', `at most ${MAX_COUNT}`, count);
      const next = count === 0 ? (roundOf(state) + 1n) << 32n : state + BigInt(delta);
      if (Atomics.compareExchange(this.#state, 0, state, next) !== state) continue;
      if (count > 0) return;
      this.#reachedZero.notify();
      this.#serve();
      return;
    }
  }

  /** Subtracts one from the count. */
  done(): void {
    this.add(-1);
  }

  /** Starts `fn(...args)` on this thread, as `go` does, and counts it until it ends. */
  go<Args extends unknown[], R>(fn: (...args: Args) => R | PromiseLike<R>, ...args: Args): Promise<R> {
    checkFunction('fn', fn);
    this.add(1);
    return finished()
      .then(() => fn(...args))
      .finally(() => this.done());
  }

  /** Waits until the count is zero. Cancelling it does not affect the tasks. */
  wait(options?: WaitOptions): Promise<void> {
    try {
      checkWait(options);
    } catch (error) {
      return rejected(error);
    }
    const state = this.#read();
    if (countOf(state) === 0) return finished();
    const wait = new RoundWait(roundOf(state));
    this.#waits.push(wait);
    return wait.start(options, 'SharedWaitGroup.wait');
  }

  /** Like `wait`, but blocks the thread. A signal is checked only at the start. */
  waitSync(options?: WaitOptions): void {
    checkWait(options);
    const state = this.#read();
    if (countOf(state) > 0)
      this.#waits.block(() => roundOf(this.#read()) !== roundOf(state), options, 'SharedWaitGroup.waitSync');
  }

  /** @internal */
  get sharedKind(): 'SharedWaitGroup' {
    return 'SharedWaitGroup';
  }

  /** @internal A subclass may use the name for a field of its own. */
  set sharedKind(value: unknown) {
    defineField(this, 'sharedKind', value, true);
  }

  /** @internal */
  static get '~brand'(): string {
    return 'SharedWaitGroup';
  }

  /** @internal */
  static [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }

  #read(): bigint {
    return Atomics.load(this.#state, 0);
  }

  #serve(): boolean {
    const { first } = this.#waits;
    const round = roundOf(this.#read());
    for (let wait; (wait = this.#waits.first) !== undefined && wait.round !== round;) wait.succeed(undefined);
    return this.#waits.first !== first;
  }
}
