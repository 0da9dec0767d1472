/**
 * Finds the running calls that can never finish, because an uncaught error has interrupted the code that would have
 * settled them. A call is left alone until one of two things proves that:
 *
 * - Its promise has been garbage collected, so nothing can resolve or reject it.
 * - The thread has nothing left to do, so no code will run again.
 */
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { promptCollection } from '../../gc-pressure.js';

/** Each check costs a garbage collection, so the interval between checks doubles up to MAX_CHECK_MS. */
const FIRST_CHECK_MS = 10;
const MAX_CHECK_MS = 2000;

export interface RunningCall {
  /** The promise that its task returned. `StrandedCalls` clears this, so that the promise can be garbage collected. */
  promise: Promise<unknown> | undefined;
}

export class StrandedCalls<Call extends RunningCall> {
  readonly #timer = new RealTimeTimer(() => void this.#check());
  readonly #collected = new FinalizationRegistry<Call>((call) => this.onStranded(call));
  #delay = FIRST_CHECK_MS;

  /** @param onStranded May be called with a call that has ended in the meantime. */
  constructor(
    private readonly running: ReadonlyMap<number, Call>,
    private readonly isThreadBusy: () => Promise<boolean>,
    private readonly onStranded: (call: Call) => void,
  ) {}

  /** Watches until no call is running. */
  watch(): void {
    if (!this.#timer.isSet) this.#timer.set(this.#delay);
  }

  async #check(): Promise<void> {
    const calls = [...this.running.values()];
    if (calls.length === 0) return;
    for (const call of calls) {
      if (call.promise !== undefined) this.#collected.register(call.promise, call);
      call.promise = undefined;
    }
    promptCollection();
    if (!(await this.isThreadBusy())) calls.forEach(this.onStranded);
    this.#delay = Math.min(2 * this.#delay, MAX_CHECK_MS);
    this.watch();
  }
}
