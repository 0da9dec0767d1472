/**
 * Takes a run from its start to its verdict, one step for each callback of the real event loop. So before a step every promise
 * has run its course, and a task that is not in the schedule is blocked.
 */
import { warn } from '../internal/host.js';
import { UpkeepTimer } from '../internal/upkeep-timer.js';
import type { SimulationErrorCode } from './errors.js';
import type { Step } from './journal.js';
import { mayHearFromOutside } from './report/stuck.js';
import type { Run } from './run.js';
import { Turns } from './turns.js';

/** How long a run may stand still, in real time, for a promise from outside, and for one that `sim.real` was given. */
export const PATIENCE_MS = { outside: 1000, real: 30_000 };
/** Before a runner's usual timeout, which would give no hint of the cause. */
const WARNING_MS = 3000;
/** How often a run that stands still looks for a change that nothing tells it of. */
const LOOK_MS = 10;
/** Under a seed a task may come late to a promise that has rejected. After this many steps it is taken never to come. */
const STEPS_TO_HANDLE = 10_000;
/** Results of `sim.real` wait for the tasks to rest, so that a seed repeats, but a polling task may be what needs one. */
const STEPS_TO_DELIVER = 1000;

export interface Thrown {
  error: unknown;
  /** The count of steps at the time, and the last of them. */
  step: number;
  lastSteps: Step[];
}

export class Stepper {
  steps = 0;
  /** The calls of `sim.idle`, each as the way to end it. */
  readonly idlers: (() => void)[] = [];
  /** How many calls of `sim.real` have not ended. */
  reals = 0;
  /** What tasks have thrown and nobody has caught, by its promise if it has one. */
  readonly uncaught = new Map<unknown, Thrown>();
  readonly #results: { deliver(): void; step: number }[] = [];
  readonly #turns = new Turns(() => this.#turn());
  readonly #nap = new UpkeepTimer(() => this.#turn());
  /** How long the run has stood still. It is counted in naps, as another tool may have faked every clock. */
  #stillMs = 0;
  #hasWarned = false;
  #finish: ((code: SimulationErrorCode | undefined) => void) | undefined;

  constructor(private readonly run: Run) {}

  get mayTimePass(): boolean {
    return this.run.test.state !== 'ended' && this.idlers.length === 0 && this.reals === 0;
  }

  /** Whether no task may go on any more. */
  get isHalted(): boolean {
    const { isOver, test, settings } = this.run;
    return isOver || test.failure !== undefined || this.steps > settings.maxSteps;
  }

  /** Calls `finish` once, with the kind of failure if there is one. */
  start(finish: (code: SimulationErrorCode | undefined) => void): void {
    this.#finish = finish;
    this.#turns.ask();
  }

  count(): void {
    this.steps++;
    this.wake();
  }

  wake(): void {
    this.#stillMs = 0;
    if (!this.#nap.isSet) return;
    this.#nap.clear();
    this.#turns.ask();
  }

  noteUncaught(key: unknown, error: unknown): void {
    this.uncaught.set(key, { error, step: this.steps, lastSteps: this.run.journal.lastSteps });
  }

  noteResult(deliver: () => void): void {
    this.#results.push({ deliver, step: this.steps });
    this.wake();
  }

  /** A task is looping on plain promises, so no turn of the event loop will come. It may be polling for a ready task. */
  interrupt(steps: number): void {
    this.steps += steps;
    if (this.isHalted) this.#end('ERR_STEP_LIMIT');
    else if (this.run.isSeeded) this.run.schedule.release();
  }

  #turn(): void {
    const [first] = this.uncaught.values();
    if (this.isHalted || (first && this.steps - first.step > STEPS_TO_HANDLE))
      return this.#end('ERR_STEP_LIMIT');
    if (!this.#step()) return this.#rest();
    this.#stillMs = 0;
    this.#turns.ask();
  }

  /** Does the first of these that it can, and says whether there was one. */
  #step(): boolean {
    const { clock, schedule } = this.run;
    const [result] = this.#results;
    if (result && this.steps - result.step > STEPS_TO_DELIVER) return this.#deliver();
    if (!schedule.overtakesTimer() && clock.fireDue()) return this.#fired();
    if (!schedule.isEmpty) {
      if (schedule.takesTime() && clock.fireWithin(this.mayTimePass ? 1 : 0)) return this.#fired();
      schedule.release();
      return true;
    }
    if (clock.hasTimers && (this.mayTimePass ? clock.fireNext() : clock.fireWithin(0))) return this.#fired();
    if (result) return this.#deliver();
    if (this.reals > 0 || this.idlers.length === 0) return false;
    this.idlers.shift()!();
    schedule.release(); // At once, so that it finds the clock where it stood.
    return true;
  }

  #fired(): true {
    this.steps++;
    return true;
  }

  #deliver(): true {
    this.reals--;
    this.#results.shift()!.deliver();
    if (this.run.isSeeded) this.run.schedule.release();
    return true;
  }

  get #patience(): number {
    if (this.reals > 0) return PATIENCE_MS.real;
    return this.run.test.state !== 'ended' && mayHearFromOutside(this.run.journal) ? PATIENCE_MS.outside : 0;
  }

  /** Nothing within the run can happen. */
  #rest(): void {
    const { test, journal, clock } = this.run;
    if (this.#stillMs >= this.#patience) {
      const isClean = journal.waits.size === 0 && journal.tasks.size === 0;
      return this.#end(isClean ? undefined : test.state === 'ended' ? 'ERR_LEAK' : 'ERR_DEADLOCK');
    }
    if (this.#stillMs > WARNING_MS && clock.hasTimers && !this.#hasWarned) {
      this.#hasWarned = true;
      warn(
        'sim.real is still waiting, and no timer fires meanwhile. If its work needs one, write sim.real(() => work())',
      );
    }
    this.#stillMs += LOOK_MS;
    this.#nap.set(LOOK_MS);
    this.#nap.hold(true);
  }

  /** What was thrown comes first, as it may be why the others are stuck. */
  #end(code: SimulationErrorCode | undefined): void {
    const finish = this.#finish;
    this.#finish = undefined;
    this.#nap.clear();
    finish?.(this.run.test.failure || this.uncaught.size > 0 ? 'ERR_TEST_FAILED' : code);
  }
}
