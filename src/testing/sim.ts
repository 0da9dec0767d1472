import { checkCount, isThenable, typeError } from '../internal/check.js';
import { inThisContext } from '../internal/context.js';
import { Wait, type Waker } from '../internal/wait.js';
import { misuse } from './errors.js';
import { PickOwner } from './picks/picks.js';
import type { Run } from './run.js';
import { wrap, type WrapOptions, type Wrapped } from './wrap.js';
import { callWrapped } from './wrapped-call.js';

/** The argument of a simulated test. It is valid only for that run. */
export interface Sim {
  /**
   * Makes each method of a fake, or a fake function, behave like I/O. A call takes effect at one moment that the
   * schedule picks, and its promise settles at a later one. In natural order, calls run first in, first out, and
   * take no time.
   *
   * @throws `TypeError` if `fake` is not an object or a function.
   * @example
   * ```ts
   * import { simulate } from 'millrace/testing';
   *
   * await simulate(async (sim) => {
   *   const prices = sim.wrap({ get: (item: string) => item.length }, { name: 'prices' });
   *   console.log(await prices.get('oats'));
   * });
   * // Output:
   * // 4
   * ```
   */
  wrap<Fake extends object>(fake: Fake, options?: WrapOptions): Wrapped<Fake>;
  /**
   * Waits until every other task is blocked or has ended, like Go's `synctest.Wait`, and until wrapped calls have
   * answered. The clock does not move.
   */
  idle(): Promise<void>;
  /**
   * Simulates I/O: waits for a whole number of milliseconds, from 0 to `maxMs`, that the schedule picks. The
   * default `maxMs` is 1.
   */
  pause(maxMs?: number): Promise<void>;
  /** Like `Math.random`, but determined by the seed. */
  random(): number;
  /**
   * Waits for real I/O, a thread or Redis. The virtual clock stands still until it settles. If the work needs
   * timers, pass it as a function, which runs on the real clock.
   */
  real<T>(work: PromiseLike<T> | (() => T | PromiseLike<T>)): Promise<T>;
}

export function simOf(run: Run): Sim {
  const { stepper, journal } = run;

  function checkIsOn(name: string): void {
    if (run.isOver) throw misuse(`${name} was called after its run ended: each run has a sim of its own`);
  }

  /** Starts something that a task awaits. The caller may be outside the run, as the handler of a real server is. */
  function begin<T>(name: string, start: () => Promise<T>): Promise<T> {
    try {
      checkIsOn(name);
      stepper.wake();
      return run.inside(start);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** `arrange` throws for bad arguments, and otherwise schedules the end of the wait. */
  function waitFor<T>(name: string, waker: Waker | undefined, arrange: (wait: Wait) => void): Promise<T> {
    return begin(name, () => {
      const wait = new Wait();
      arrange(wait);
      return wait.start(undefined, name, undefined, waker);
    });
  }

  function pause(maxMs: number, end: () => void): void {
    const owner = journal.chains.open();
    const ms = Math.min(
      maxMs,
      run.picks.pick(owner, 'pause', (sampler) => sampler.pause(maxMs)),
    );
    if (!stepper.admitsIo()) return;
    // In a scheduled run, a pause of 0 does not use a timer, which would nearly always come after every ready task.
    if (ms === 0 && run.isScheduled) run.schedule.addInOrder(owner, end);
    else run.clock.set('pause', ms, end);
  }

  return {
    wrap(fake, options = {}) {
      checkIsOn('sim.wrap');
      return wrap(fake, options, (callee, args, invoke) => {
        // The fake runs in its caller's context, so under `sim.real` its own timers are real.
        const invokeHere = inThisContext(invoke);
        return begin(callee.name, () => callWrapped(run, callee, args, invokeHere));
      });
    },

    idle: () => waitFor('sim.idle', 'task', (wait) => stepper.idlers.push(() => wait.succeed(undefined))),

    pause: (maxMs = 1) =>
      waitFor('sim.pause', 'timer', (wait) =>
        pause(checkCount('maxMs', maxMs), () => wait.succeed(undefined)),
      ),

    random() {
      checkIsOn('sim.random');
      return run.inside(() => {
        const { current } = journal.chains;
        const draw = new PickOwner(current.nextKey('draw'));
        const value = run.chance.random(draw);
        // Only a draw that shrinking has kept is worth a step.
        if (run.plan.values && draw.unshown)
          journal.attributePicks(journal.note(current, 'draws', journal.site(), 'sim.random', value), draw);
        return value;
      });
    },

    real: (work) =>
      waitFor('sim.real', undefined, (wait) => {
        if (typeof work !== 'function' && !isThenable(work))
          throw typeError('work', 'a promise or a function', work);
        stepper.pendingRealCalls++;
        journal.realIo = undefined;
        run
          .outside(async () => (typeof work === 'function' ? work() : work))
          .then(
            (value) => stepper.noteResult(() => wait.succeed(value)),
            (error) => stepper.noteResult(() => wait.fail(error)),
          );
      }),
  };
}
