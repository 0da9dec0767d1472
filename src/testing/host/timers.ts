/** `setTimeout`, `setInterval`, `setImmediate` and `queueMicrotask` within a run. */
import nodeTimers from 'node:timers';
import { inThisContext } from '../../internal/context.js';
import { MAX_HOST_DELAY } from '../../internal/host.js';
import type { PickOwner } from '../picks/picks.js';
import { activeRun, type Run } from '../run.js';
import { NOT_OURS } from './patch.js';
import { Timeout } from './timeout.js';

type Callback = (...args: unknown[]) => unknown;

/** Interprets a delay as Node does, except that 0 stays 0. */
function toDelay(ms: unknown): number {
  const delay = Math.trunc((ms as number) * 1) || 0;
  return delay > MAX_HOST_DELAY ? 1 : Math.max(0, delay);
}

class SimulatedTimers {
  readonly byId = new Map<string, Timeout>();
  /** A function that cancels each pending immediate, by its handle. */
  readonly immediates = new Map<unknown, () => void>();
  /** The immediates of this instant. They keep the order in which they were set, under any schedule. */
  readonly #queue = new Set<(picked: PickOwner) => void>();
  /** When a timer was last set for one millisecond. */
  #oneMillisecondSetAt = -1;

  constructor(private readonly run: Run) {}

  /** @param name The function that the user called. Only `setInterval` repeats. */
  set(name: string, callback: Callback, given: unknown, args: unknown[] = []): Timeout | typeof NOT_OURS {
    if (typeof callback !== 'function') return NOT_OURS;
    const { elapsed } = this.run;
    const repeats = name === 'setInterval';
    // Node treats a delay of 0 as 1 ms, so a 0 ms timer must not overtake a 1 ms timer that was set in the same
    // instant.
    const ms = Math.max(toDelay(given), repeats || this.#oneMillisecondSetAt === elapsed ? 1 : 0);
    if (ms === 1) this.#oneMillisecondSetAt = elapsed;
    const call = (): void => this.#attempt(() => callback.apply(handle, args));
    const handle: Timeout = new Timeout(this.run, { name, ms, repeats, byId: this.byId, callback: call });
    return handle;
  }

  setImmediate(callback: Callback, args: unknown[] = []): NodeJS.Immediate | typeof NOT_OURS {
    if (typeof callback !== 'function') return NOT_OURS;
    const { clock, schedule, stepper, journal } = this.run;
    const handle = this.#newImmediate();
    const owner = journal.chains.begin();
    const { site } = journal.note(owner, 'sets timer', journal.site(), 'setImmediate');
    const call = inThisContext(() =>
      journal.chains.after(owner, () => this.#attempt(() => callback.apply(handle, args))),
    );
    const callInTurn = clock.isInstantFull ? call : clock.asNextTurn(call);
    const fire = (picked: PickOwner): void => {
      finish('done');
      journal.attributePicks(journal.note(owner, 'timer fires', site, 'setImmediate'), picked);
      callInTurn();
    };
    const timer = clock.isInstantFull ? clock.set('timer', 1, () => fire(owner)) : undefined;
    const finish = (state: 'done' | 'cancelled'): void => {
      if (timer) clock.clear(timer);
      this.#queue.delete(fire);
      this.immediates.delete(handle);
      journal.chains.end(owner, state);
    };
    this.immediates.set(handle, () => finish('cancelled'));
    if (timer) return handle;
    stepper.count();
    this.run.whenAllowed(owner, () => {
      if (this.immediates.has(handle)) this.#queue.add(fire);
      schedule.addTask(owner, () => this.#queue.values().next().value?.(owner));
    });
    return handle;
  }

  /**
   * Diverted because Node 20 loses a microtask's async context before it reports its error, and another tool's fake
   * would hold the microtask back.
   */
  queueMicrotask(callback: Callback): void | typeof NOT_OURS {
    if (typeof callback !== 'function') return NOT_OURS;
    void Promise.resolve().then(() => this.#attempt(() => callback()));
  }

  /**
   * Returns a real, already cleared handle, because Node 20 miscounts its immediates if it is asked to clear
   * anything else.
   */
  #newImmediate(): NodeJS.Immediate {
    const handle = this.run.outside(() => nodeTimers.setImmediate(() => {}));
    nodeTimers.clearImmediate(handle);
    let hasRef = true;
    return Object.assign(handle, {
      ref: () => ((hasRef = true), handle),
      unref: () => ((hasRef = false), handle),
      hasRef: () => hasRef && this.immediates.has(handle),
      [Symbol.dispose]: () => this.immediates.get(handle)?.(),
    });
  }

  #attempt(call: () => unknown): void {
    try {
      call();
    } catch (error) {
      this.run.noteUncaught({}, error);
    }
  }
}

const timers = new WeakMap<Run, SimulatedTimers>();

export function timersOf(run: Run): SimulatedTimers {
  if (!timers.has(run)) timers.set(run, new SimulatedTimers(run));
  return timers.get(run)!;
}

const activeTimers = (): SimulatedTimers | undefined => timers.get(activeRun!);

/** `clearTimeout` and `clearInterval`, which accept a handle or its id, as a number or a string. */
export function clearTimer(handle: unknown): void | typeof NOT_OURS {
  const isId = typeof handle === 'number' || typeof handle === 'string';
  const timeout = isId ? activeTimers()?.byId.get(String(handle)) : handle;
  if (!(timeout instanceof Timeout)) return NOT_OURS;
  timeout.close();
}

export function clearImmediate(handle: unknown): void | typeof NOT_OURS {
  const cancel = activeTimers()?.immediates.get(handle);
  if (cancel) cancel();
  else if (!(handle instanceof Timeout)) return NOT_OURS;
}
