/**
 * Drives a run from start to end, with one step for each callback of the real event loop. So before each step all
 * microtasks have run, and a task that is not in the schedule is blocked.
 */
import { warn } from '../internal/host.js';
import { RealTimeTimer } from '../internal/time/real-time-timer.js';
import type { Journal } from './journal/journal.js';
import { mayBeWokenFromOutside } from './journal/stuck.js';
import type { Task } from './journal/task.js';
import type { Picks } from './picks/picks.js';
import type { Ready, ReadyQueue } from './ready-queue.js';
import { Turns } from './turns.js';
import type { VirtualClock, VirtualTimer } from './virtual-clock.js';

/**
 * How long a run may be idle, in real time: while waiting for a promise from outside, and for one that was passed
 * to `sim.real`.
 */
export const MAX_IDLE_MS = { outside: 1000, real: 30_000 };
/** This is before a test runner's usual timeout, which would give no hint of the cause. */
const WARNING_MS = 3000;
/** How often an idle run polls for a change that it is not notified of. */
const POLL_MS = 10;
/**
 * Under a seed, a task may be late to handle a rejected promise. After this many steps, the rejection counts as
 * unhandled.
 */
const STEPS_TO_HANDLE = 10_000;
/**
 * A result of `sim.real` is delivered once all tasks are blocked, so that a seed repeats. But a polling task may be
 * waiting for it, so it waits this many steps at most.
 */
const STEPS_TO_DELIVER = 1000;
/**
 * The most virtual time that steps take, however many there are. Each millisecond that the run spends waiting for a
 * timer earns back `BUSY_MS_REGAINED`, so a long test gets the allowance again.
 */
const MAX_BUSY_MS = 16;
const BUSY_MS_REGAINED = 1 / 50;
/**
 * This many steps with some task always ready count as a loop that spins until a timer fires. So do half of
 * `maxSteps`, if that is fewer.
 */
const STEPS_OF_A_SPIN = 1_000_000;
/** I/O that starts after the test has returned still ends, unless there is so much that it must be an endless loop. */
export const MAX_IO_AFTER_TEST = 10_000;
/**
 * While `sim.real` waits, a task that polls with `sim.pause` gets this many pauses at once, and then one each real
 * millisecond.
 */
const MAX_UNPACED_IO = 100;

export interface StepperParts {
  readonly picks: Picks;
  readonly schedule: ReadyQueue;
  readonly clock: VirtualClock;
  readonly journal: Journal;
  readonly test: Task;
  readonly maxSteps: number;
  readonly isScheduled: boolean;
  /** Whether it allows a plain promise real time to settle. */
  readonly waitsForPromises: boolean;
}

export class Stepper {
  steps = 0;
  /** A function that ends each pending call of `sim.idle`. */
  readonly idlers: (() => void)[] = [];
  /** How many calls of `sim.real` have not ended. */
  pendingRealCalls = 0;
  /** Whether it has waited in real time for a plain promise. */
  hasWaitedForPromise = false;
  ioAfterTest = 0;
  isOver = false;
  readonly #results: { deliver(): void; step: number }[] = [];
  readonly #postponed: { go(): void; ms: number }[] = [];
  #postponedAt = 0;
  readonly #turns = new Turns(() => this.#turn());
  readonly #pollTimer = new RealTimeTimer(() => this.#turn());
  /**
   * How long the run has been idle. It is added up from timer delays, because another tool may have faked every
   * clock.
   */
  #idleMs = 0;
  #busyMs = 0;
  /** The step count when there was last no ready task. */
  #lastIdleStep = 0;
  #unpacedIo = 0;
  #hasWarned = false;
  #finish: ((isOutOfSteps: boolean) => void) | undefined;

  constructor(private readonly parts: StepperParts) {}

  get mayTimePass(): boolean {
    return this.parts.test.state !== 'ended' && this.idlers.length === 0 && this.pendingRealCalls === 0;
  }

  /** Whether no task may resume any more. */
  get isHalted(): boolean {
    return this.isOver || this.parts.test.failure !== undefined || this.steps > this.parts.maxSteps;
  }

  /** Calls `finish` once, when the run has stopped. */
  start(finish: (isOutOfSteps: boolean) => void): void {
    this.#finish = finish;
    this.#turns.ask();
  }

  count(): void {
    this.steps++;
    this.wake();
  }

  wake(): void {
    this.#idleMs = 0;
    if (!this.#pollTimer.isSet) return;
    this.#unpacedIo = 0;
    this.#pollTimer.clear();
    this.#turns.ask();
  }

  /** Whether a pause or a wrapped call that is starting now will be allowed to end. */
  admitsIo(): boolean {
    return this.parts.test.state !== 'ended' || ++this.ioAfterTest <= MAX_IO_AFTER_TEST;
  }

  noteResult(deliver: () => void): void {
    this.#results.push({ deliver, step: this.steps });
    this.wake();
  }

  /** Calls `go` once everything else, including whatever was postponed earlier, has ended or has had `ms` to end. */
  postpone(go: () => void, ms: number): void {
    this.#postponed.push({ go, ms });
  }

  /**
   * Called when a task is looping on plain promises, so that the event loop never turns. It may be polling for a
   * ready task.
   */
  interrupt(steps: number): void {
    this.steps += steps;
    if (this.isHalted) this.#end(true);
    else if (this.parts.isScheduled) this.parts.schedule.release();
  }

  #turn(): void {
    const { journal, clock } = this.parts;
    const [first] = journal.uncaught.size > 0 ? journal.uncaught.values() : [];
    if (this.isHalted || (first && this.steps - first.step > STEPS_TO_HANDLE)) return this.#end(true);
    journal.chains.startStep();
    clock.startStep();
    if (!this.#step()) return this.#waitIdle();
    this.#idleMs = 0;
    this.#turns.ask();
  }

  /** Takes the first kind of step below that is possible, and returns whether there was one. */
  #step(): boolean {
    const { clock, schedule } = this.parts;
    const [result] = this.#results;
    if (result && this.steps - result.step > STEPS_TO_DELIVER) return this.#deliver();
    if (schedule.next) return this.#stepAmong(schedule.next);
    this.#lastIdleStep = this.steps;
    if (this.#resumePostponed()) return true;
    const { next } = clock;
    if (next && (this.mayTimePass || next.rank <= clock.elapsed)) {
      this.#busyMs = Math.max(0, this.#busyMs - (next.rank - clock.elapsed) * BUSY_MS_REGAINED);
      return this.#fire(next);
    }
    if (this.#endIoEarly()) return true;
    if (result) return this.#deliver();
    if (this.pendingRealCalls > 0 || this.idlers.length === 0) return false;
    this.idlers.shift()!();
    schedule.release(); // Resume it at once, so that the clock has not moved.
    return true;
  }

  /** Releases `ready`, unless a timer comes first. */
  #stepAmong(ready: Ready): true {
    const { clock, schedule, picks } = this.parts;
    const overtakes = picks.pick(ready.owner, 'overtake', (sampler) => sampler.overtakesTimer());
    if (!overtakes && clock.due) return this.#fire(clock.due);
    const busyMs = ready.isCall ? 0 : picks.pick(ready.owner, 'busy', (sampler) => sampler.takesTime());
    if (busyMs > 0) {
      const { next, elapsed } = clock;
      const untilTimer = Math.max(0, (next?.rank ?? Infinity) - elapsed);
      const ms = this.mayTimePass ? this.#spend(Math.min(busyMs, untilTimer)) : 0;
      if (ms === untilTimer) return this.#fire(next!);
      clock.moveTo(elapsed + ms);
    }
    schedule.release();
    return true;
  }

  /** Returns how much of `ms` the steps may still take. */
  #spend(ms: number): number {
    if (this.steps - this.#lastIdleStep > Math.min(this.parts.maxSteps / 2, STEPS_OF_A_SPIN)) return ms;
    const allowed = Math.min(ms, Math.floor(MAX_BUSY_MS - this.#busyMs));
    this.#busyMs += allowed;
    return allowed;
  }

  #fire(timer: VirtualTimer): true {
    const { clock, journal } = this.parts;
    if (timer.rank > clock.elapsed) journal.overtakenIo ??= journal.realIo;
    clock.moveTo(timer.rank);
    clock.fire(timer);
    this.steps++;
    return true;
  }

  /**
   * While the clock is stopped, simulated I/O ends in no time, because real work or the end of the run may be
   * waiting for it. `sim.idle` counts a task in a pause as blocked, so pauses do not end for it.
   */
  #endIoEarly(): boolean {
    const { clock } = this.parts;
    const timer =
      this.pendingRealCalls === 0 && this.idlers.length > 0
        ? clock.firstOf('call')
        : clock.firstOf('pause', 'call');
    if (timer === undefined) return false;
    if (this.pendingRealCalls > 0 && ++this.#unpacedIo > MAX_UNPACED_IO && this.#idleMs === 0) return false;
    clock.fire(timer);
    this.steps++;
    return true;
  }

  #resumePostponed(): boolean {
    const [[first], { clock }] = [this.#postponed, this.parts];
    if (first === undefined) return false;
    if (this.mayTimePass && clock.next && clock.next.rank < this.#postponedAt + first.ms) return false;
    this.#postponedAt = clock.elapsed;
    this.#postponed.shift()!.go();
    return true;
  }

  #deliver(): true {
    this.pendingRealCalls--;
    this.#unpacedIo = 0;
    this.#results.shift()!.deliver();
    if (this.parts.isScheduled) this.parts.schedule.release();
    return true;
  }

  get #maxIdleMs(): number {
    const { test, journal, waitsForPromises } = this.parts;
    if (this.pendingRealCalls > 0) return MAX_IDLE_MS.real;
    return waitsForPromises && test.state !== 'ended' && mayBeWokenFromOutside(journal)
      ? MAX_IDLE_MS.outside
      : 0;
  }

  /** Called when nothing within the run can happen. */
  #waitIdle(): void {
    const { journal, clock } = this.parts;
    if (this.#idleMs >= this.#maxIdleMs) return this.#end(false);
    if (this.#idleMs > WARNING_MS && clock.next && !this.#hasWarned) {
      this.#hasWarned = true;
      warn(
        'sim.real is still waiting, and no timer fires meanwhile. If its work needs one, write sim.real(() => work()), ' +
          'and start a server whose handler needs one in that way too',
      );
    }
    this.hasWaitedForPromise ||= this.pendingRealCalls === 0;
    journal.realIo = undefined; // The run is now waiting for that I/O, so no timer can overtake it.
    const ms = clock.firstOf('pause', 'call') ? 1 : POLL_MS;
    this.#idleMs += ms;
    this.#pollTimer.set(ms);
    this.#pollTimer.keepProcessAlive(true);
  }

  #end(isOutOfSteps: boolean): void {
    const finish = this.#finish;
    this.#finish = undefined;
    this.isOver = true;
    this.#pollTimer.clear();
    finish?.(isOutOfSteps);
  }
}
