/** `setTimeout`, `setInterval`, `setImmediate` and `queueMicrotask` within a run. */
import nodeTimers from 'node:timers';
import { inThisContext } from '../../internal/context.js';
import { LONGEST_HOST_DELAY } from '../../internal/host.js';
import { here } from '../journal.js';
import type { Run } from '../run.js';
import { strands } from '../task.js';
import type { TimerId } from '../virtual-clock.js';

/** In place of a result: the host is to take the call, or to refuse it in its own words. */
export const NOT_OURS = Symbol();

type Callback = (...args: unknown[]) => unknown;

/** As Node reads a delay, except that none stays none. */
function toDelay(ms: unknown): number {
  const delay = Math.trunc(Number(ms ?? 0)) || 0;
  return delay > LONGEST_HOST_DELAY ? 1 : Math.max(0, delay);
}

class Timers {
  /** The handles that this run gave out, and their numbers. */
  readonly #given = new Set<unknown>();
  /** In the order that they were set, which they keep under any schedule. */
  readonly #immediates = new Map<unknown, () => void>();

  constructor(private readonly run: Run) {}

  setTimeout(callback: Callback, ms: unknown, args: unknown[] = []): TimerId | typeof NOT_OURS {
    return this.#set('setTimeout', callback, toDelay(ms), args);
  }

  setInterval(callback: Callback, ms: unknown, args: unknown[] = []): TimerId | typeof NOT_OURS {
    return this.#set('setInterval', callback, Math.max(1, toDelay(ms)), args);
  }

  setImmediate(callback: Callback, args: unknown[] = []): unknown {
    if (typeof callback !== 'function') return NOT_OURS;
    const { clock, schedule, stepper } = this.run;
    if (clock.isInstantFull) return this.#set('setTimeout', callback, 1, args);
    // A spent one of the host's own, since Node 20 loses count of its immediates if it is asked to clear anything else.
    const handle = this.run.outside(() => nodeTimers.setImmediate(() => {}));
    nodeTimers.clearImmediate(handle);
    this.#immediates.set(handle, clock.asNextTurn(this.#bind('setImmediate', callback, args, () => handle)));
    stepper.count();
    schedule.add(() => {
      for (const [first, call] of this.#immediates) return (this.#immediates.delete(first), call());
    });
    return handle;
  }

  /** Node 20 forgets whose microtask it was before it reports an error, and another tool's fake would hold it. */
  queueMicrotask(callback: Callback): void | typeof NOT_OURS {
    if (typeof callback !== 'function') return NOT_OURS;
    void Promise.resolve().then(() => this.#attempt(() => callback()));
  }

  clear(handle: unknown): void | typeof NOT_OURS {
    if (this.#given.has(handle)) this.run.clock.clear(handle as TimerId);
    else if (!this.#immediates.delete(handle)) return NOT_OURS;
  }

  #set(
    kind: 'setTimeout' | 'setInterval',
    callback: Callback,
    ms: number,
    args: unknown[],
  ): TimerId | typeof NOT_OURS {
    if (typeof callback !== 'function') return NOT_OURS;
    const handle: TimerId = this.run.clock[kind](
      this.#bind(kind, callback, args, () => handle),
      ms,
    );
    this.#given.add(handle).add(Number(handle));
    const close = (): TimerId => (this.run.clock.clear(handle), handle);
    return typeof handle === 'object' ? Object.assign(handle, { close, [Symbol.dispose]: close }) : handle;
  }

  #bind(kind: string, callback: Callback, args: unknown[], handle: () => unknown): () => void {
    const { strand, site } = this.run.journal.note(strands.getStore()!, 'did', here(), kind);
    return inThisContext(() => {
      this.run.journal.note(strand, 'timer', site, kind);
      this.#attempt(() => callback.apply(handle(), args));
    });
  }

  #attempt(call: () => unknown): void {
    try {
      call();
    } catch (error) {
      this.run.stepper.noteUncaught({}, error);
    }
  }
}

const timers = new WeakMap<Run, Timers>();

export function timersOf(run: Run): Timers {
  if (!timers.has(run)) timers.set(run, new Timers(run));
  return timers.get(run)!;
}
