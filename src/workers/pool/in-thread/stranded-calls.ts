/**
 * Finds the running calls that can never finish, because an uncaught error has cut off the code that would have
 * settled them. There are two proofs, and a call is left alone until one holds:
 *
 * - Its promise has been collected, so nothing can resolve or reject it.
 * - The thread has nothing left to do, so no code will run again.
 */
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { promptCollection } from '../../gc-pressure.js';

/** Each check costs a collection, so they grow further apart while a call goes on. */
const FIRST_CHECK_MS = 10;
const MAX_CHECK_MS = 2000;

export interface RunningCall {
  /** What its task returned. The watch takes this, so that it can be collected. */
  promise: Promise<unknown> | undefined;
}

export class StrandedCalls<Call extends RunningCall> {
  readonly #timer = new RealTimeTimer(() => void this.#check());
  readonly #collected = new FinalizationRegistry<Call>((call) => this.onStranded(call));
  #delay = FIRST_CHECK_MS;

  /** @param onStranded May be given a call that has ended meanwhile. */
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
