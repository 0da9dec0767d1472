import { builtin, type Builtins } from '../host.js';
import { isFake, realFunctionBehind } from './fake-timers.js';

type Timers = Pick<Builtins['timers'], 'setTimeout' | 'clearTimeout'>;

function findRealTimers(): Timers | undefined {
  const { setTimeout, clearTimeout } = builtin('timers') ?? globalThis;
  if (!isFake(setTimeout)) return { setTimeout, clearTimeout };
  const real = realFunctionBehind(setTimeout, 'setTimeout');
  return (
    real && {
      setTimeout: real,
      clearTimeout: realFunctionBehind(clearTimeout, 'clearTimeout') ?? clearTimeout,
    }
  );
}

/** Looked up on import, because some fakes leave no way back to the real timers once they are on. */
let foundTimers = /* @__PURE__ */ findRealTimers();

/** The host's own timers, or the global ones if fakes have put those out of reach. */
export const realTimers = (): Timers => (foundTimers ??= findRealTimers()) ?? globalThis;

/**
 * A timer for the library's own background work, such as renewing a lease. It runs in real time whichever clock is in
 * use, and does not keep the process alive unless it is told to.
 */
export class RealTimeTimer {
  #handle: Partial<NodeJS.Timeout> | undefined;
  #clear: Timers['clearTimeout'] | undefined;

  constructor(private readonly callback: () => void) {}

  get isSet(): boolean {
    return this.#handle !== undefined;
  }

  set(ms: number): void {
    const { setTimeout, clearTimeout } = realTimers();
    this.clear();
    this.#clear = clearTimeout;
    this.#handle = setTimeout(() => {
      this.#handle = undefined;
      this.callback();
    }, ms);
    this.keepProcessAlive(false);
  }

  keepProcessAlive(keeps: boolean): void {
    this.#handle?.[keeps ? 'ref' : 'unref']?.();
  }

  clear(): void {
    const clear = this.#clear;
    if (this.#handle !== undefined) clear!(this.#handle as NodeJS.Timeout);
    this.#handle = undefined;
  }
}
