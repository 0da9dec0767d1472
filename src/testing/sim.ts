import { checkCount, isThenable, typeError } from '../internal/check.js';
import { Wait } from '../internal/wait.js';
import { misuse } from './errors.js';
import { currentRun, type Run } from './run.js';

/** What a simulated test is given. It is good for that run only. */
export interface Sim {
  /** Waits until every other task is blocked or has ended, as Go's `synctest.Wait`. The clock does not move. */
  idle(): Promise<void>;
  /** Stands for I/O: waits for a whole number of milliseconds, from 0 to `maxMs`, that the schedule picks. The default is 1. */
  pause(maxMs?: number): Promise<void>;
  /** As `Math.random`, from the seed. */
  random(): number;
  /**
   * Waits for real I/O, a thread or Redis. The clock stands still until it settles. Work that needs timers of its own is
   * given as a function, which runs on the real clock.
   */
  real<T>(work: PromiseLike<T> | (() => T | PromiseLike<T>)): Promise<T>;
}

/** Bugs gather at the shortest and the longest pause, so these are picked more often than evenly. */
const EXTREME_PAUSES = 1 / 4;

export function simOf(run: Run): Sim {
  const { stepper } = run;

  function checkIsOn(name: string): void {
    if (run.isOver) throw misuse(`sim.${name} was called after its run ended: each run has a sim of its own`);
  }

  /** `begin` throws for bad arguments, and otherwise arranges the end of the wait. */
  function waitFor<T>(name: string, begin: (wait: Wait) => void): Promise<T> {
    const start = (): Promise<T> => {
      const wait = new Wait();
      begin(wait);
      return wait.start(undefined, `sim.${name}`);
    };
    try {
      checkIsOn(name);
      stepper.wake();
      return currentRun() === run ? start() : run.test.enter(start);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  function pickPause(maxMs: number): number {
    if (run.random() < EXTREME_PAUSES) return run.random() < 1 / 2 ? 0 : maxMs;
    return Math.floor(run.random() * (maxMs + 1));
  }

  return {
    idle: () => waitFor('idle', (wait) => stepper.idlers.push(() => wait.succeed(undefined))),

    pause: (maxMs = 1) =>
      waitFor('pause', (wait) => {
        const [ms, end] = [pickPause(checkCount('maxMs', maxMs)), () => wait.succeed(undefined)];
        // Under a seed the shortest pause is no timer, which would nearly always come after every ready task.
        if (ms === 0 && run.isSeeded) run.schedule.add(end, 0);
        else run.clock.after(ms, end);
      }),

    random: () => (checkIsOn('random'), run.random()),

    real: (work) =>
      waitFor('real', (wait) => {
        if (typeof work !== 'function' && !isThenable(work))
          throw typeError('work', 'a promise or a function', work);
        stepper.reals++;
        run
          .outside(async () => (typeof work === 'function' ? work() : work))
          .then(
            (value) => stepper.noteResult(() => wait.succeed(value)),
            (error) => stepper.noteResult(() => wait.fail(error)),
          );
      }),
  };
}
