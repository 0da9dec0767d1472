import { checkWait, newController, type WaitOptions } from '../internal/cancel.js';
import { checkFunction } from '../internal/check.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { TombstoneMap } from '../internal/tombstone-map.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';

/** One call that is in progress. */
interface Flight {
  readonly callers: WaitQueue<Caller>;
  /** Set if `share` started it. */
  onLastLeft?(reason: unknown): void;
}

class Caller extends Wait {
  constructor(private readonly flight: Flight) {
    super();
  }

  protected override cancel(reason: unknown): void {
    this.fail(reason);
    if (this.flight.callers.first === undefined) this.flight.onLastLeft?.(reason);
  }
}

/**
 * Lets concurrent callers that want the same key share one call.
 *
 * @example
 * ```ts
 * import { SingleFlight } from 'millrace';
 *
 * const flights = new SingleFlight<string, number>();
 * let calls = 0;
 * const load = async () => ++calls;
 * console.log(await Promise.all([flights.do('price', load), flights.do('price', load)]));
 * // Output:
 * // [ 1, 1 ]
 * ```
 */
export class SingleFlight<Key = unknown, Value = unknown> extends ThreadBound {
  readonly #flights = new TombstoneMap<Key, Flight>();

  /**
   * Calls `fn`, unless a call for `key` is already in progress, and resolves or rejects as that call does.
   * Cancelling ends only this caller's wait: the call continues for the others.
   *
   * @throws What the shared call throws.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  async do<R extends Value>(key: Key, fn: () => R | PromiseLike<R>, options?: WaitOptions): Promise<R> {
    checkFunction('fn', fn);
    return this.#join(key, () => fn(), options, 'SingleFlight.do');
  }

  /**
   * Like `do`, for a call that should stop once nobody wants it. The signal passed to `fn` aborts when the last
   * caller has cancelled, with that caller's reason. The next caller then starts a new call.
   */
  async share<R extends Value>(
    key: Key,
    fn: (signal: AbortSignal) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    checkFunction('fn', fn);
    const call = (flight: Flight): R | PromiseLike<R> => {
      const controller = newController();
      flight.onLastLeft = (reason) => {
        this.#remove(key, flight);
        controller.abort(reason);
      };
      return fn(controller.signal);
    };
    return this.#join(key, call, options, 'SingleFlight.share');
  }

  /** Makes the next `do` or `share` for `key` start a new call. Callers of the old one still get its result. */
  forget(key: Key): void {
    if (this.#flights.get(key) !== undefined) this.#flights.remove(key);
  }

  #join<R>(
    key: Key,
    call: (flight: Flight) => R | PromiseLike<R>,
    options: WaitOptions | undefined,
    operation: string,
  ): Promise<R> {
    checkWait(options);
    const joined = this.#flights.get(key);
    const flight = joined ?? { callers: new WaitQueue<Caller>() };
    const caller = new Caller(flight);
    flight.callers.push(caller);
    const result = caller.start<R>(options, operation, undefined, 'promise');
    if (joined === undefined) this.#run(key, call, flight);
    return result;
  }

  #run(key: Key, call: (flight: Flight) => unknown, flight: Flight): void {
    const { callers } = flight;
    this.#flights.add(key, flight);
    const finish = (how: 'succeed' | 'fail', outcome: unknown): void => {
      this.#remove(key, flight);
      while (callers.first !== undefined) callers.first[how](outcome);
    };
    new Promise((resolve) => resolve(call(flight))).then(
      (value) => finish('succeed', value),
      (error) => finish('fail', error),
    );
  }

  /** Checks the flight's identity, because a newer call may be using the key by now. */
  #remove(key: Key, flight: Flight): void {
    if (this.#flights.get(key) === flight) this.#flights.remove(key);
  }
}
