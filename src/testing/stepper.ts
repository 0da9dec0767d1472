/**
 * Takes a run from its start to its end, one step for each callback of the real event loop. So before a step every promise
 * has run its course, and a task that is not in the schedule is blocked.
 */
import { warn } from '../internal/host.js';
import { RealTimeTimer } from '../internal/time/real-time-timer.js';
import type { Journal } from './journal/journal.js';
import { mayHearFromOutside } from './journal/stuck.js';
import type { Task } from './journal/task.js';
import type { Picks } from './picks/picks.js';
import type { Ready, Schedule } from './schedule.js';
import { Turns } from './turns.js';
import type { Timer, VirtualClock } from './virtual-clock.js';

/** How long a run may stand still, in real time, for a promise from outside, and for one that `sim.real` was given. */
export const PATIENCE_MS = { outside: 1000, real: 30_000 };
/** Before a runner's usual timeout, which would give no hint of the cause. */
const WARNING_MS = 3000;
/** How often a run that stands still polls for a change that nothing tells it of. */
const POLL_MS = 10;
/** Under a seed a task may come late to a promise that has rejected. After this many steps it is taken never to come. */
const STEPS_TO_HANDLE = 10_000;
/** Results of `sim.real` wait for the tasks to rest, so that a seed repeats, but a polling task may be what needs one. */
const STEPS_TO_DELIVER = 1000;
/**
 * The most time that steps take, however many there are. Each millisecond that the run spends waiting for a timer allows
 * `BUSY_MS_REGAINED` more, so a long test has it again.
 */
const MAX_BUSY_MS = 16;
const BUSY_MS_REGAINED = 1 / 50;
/** With no limit on steps, this many without a rest are a loop that spins until a timer fires. Otherwise half the limit are. */
const STEPS_OF_A_SPIN = 1_000_000;
/** I/O that is begun after the test has returned still ends, unless there is so much that it must be an endless loop. */
export const MAX_IO_AFTER_TEST = 10_000;
/** While `sim.real` waits, a task that polls with `sim.pause` gets this many at once, and then one each real millisecond. */
const MAX_UNPACED_IO = 100;

export interface Parts {
  readonly picks: Picks;
  readonly schedule: Schedule;
  readonly clock: VirtualClock;
  readonly journal: Journal;
  readonly test: Task;
  readonly maxSteps: number;
  readonly isScheduled: boolean;
  /** Whether it gives a plain promise real time to settle. */
  readonly isPatient: boolean;
}

export class Stepper {
  steps = 0;
  /** The calls of `sim.idle`, each as the way to end it. */
  readonly idlers: (() => void)[] = [];
  /** How many calls of `sim.real` have not ended. */
  reals = 0;
  /** Whether it has stood still for a plain promise. */
  hasBeenPatient = false;
  ioAfterTest = 0;
  isOver = false;
  readonly #results: { deliver(): void; step: number }[] = [];
  readonly #postponed: { go(): void; ms: number }[] = [];
  #postponedAt = 0;
  readonly #turns = new Turns(() => this.#turn());
  readonly #nap = new RealTimeTimer(() => this.#turn());
  /** How long the run has stood still. It is counted in naps, as another tool may have faked every clock. */
  #stillMs = 0;
  #busyMs = 0;
  /** The count of steps when no task was last ready. */
  #restedAt = 0;
  #unpacedIo = 0;
  #hasWarned = false;
  #finish: ((isOutOfSteps: boolean) => void) | undefined;

  constructor(private readonly parts: Parts) {}

  get mayTimePass(): boolean {
    return this.parts.test.state !== 'ended' && this.idlers.length === 0 && this.reals === 0;
  }

  /** Whether no task may go on any more. */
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
    this.#stillMs = 0;
    if (!this.#nap.isSet) return;
    this.#unpacedIo = 0;
    this.#nap.clear();
    this.#turns.ask();
  }

  /** Whether a pause or a wrapped call that is beginning will be ended. */
  admitsIo(): boolean {
    return this.parts.test.state !== 'ended' || ++this.ioAfterTest <= MAX_IO_AFTER_TEST;
  }

  noteResult(deliver: () => void): void {
    this.#results.push({ deliver, step: this.steps });
    this.wake();
  }

  /** Calls `go` once all else, and all that was postponed earlier, has ended or has had `ms` to end in. */
  postpone(go: () => void, ms: number): void {
    this.#postponed.push({ go, ms });
  }

  /** A task is looping on plain promises, so no turn of the event loop will come. It may be polling for a ready task. */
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
    if (!this.#step()) return this.#rest();
    this.#stillMs = 0;
    this.#turns.ask();
  }

  /** Does the first of these that it can, and says whether there was one. */
  #step(): boolean {
    const { clock, schedule } = this.parts;
    const [result] = this.#results;
    if (result && this.steps - result.step > STEPS_TO_DELIVER) return this.#deliver();
    if (schedule.next) return this.#stepAmong(schedule.next);
    this.#restedAt = this.steps;
    if (this.#resumePostponed()) return true;
    const { next } = clock;
    if (next && (this.mayTimePass || next.rank <= clock.elapsed)) {
      this.#busyMs = Math.max(0, this.#busyMs - (next.rank - clock.elapsed) * BUSY_MS_REGAINED);
      return this.#fire(next);
    }
    if (this.#endIoEarly()) return true;
    if (result) return this.#deliver();
    if (this.reals > 0 || this.idlers.length === 0) return false;
    this.idlers.shift()!();
    schedule.release(); // At once, so that it finds the clock where it stood.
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
    if (this.steps - this.#restedAt > Math.min(this.parts.maxSteps / 2, STEPS_OF_A_SPIN)) return ms;
    const allowed = Math.min(ms, Math.floor(MAX_BUSY_MS - this.#busyMs));
    this.#busyMs += allowed;
    return allowed;
  }

  #fire(timer: Timer): true {
    const { clock, journal } = this.parts;
    if (timer.rank > clock.elapsed) journal.overtakenIo ??= journal.realIo;
    clock.moveTo(timer.rank);
    clock.fire(timer);
    this.steps++;
    return true;
  }

  /**
   * While the clock is stopped, simulated I/O ends in no time, since real work or the end of the run may be waiting for it.
   * To `sim.idle`, a task that is in a pause is blocked.
   */
  #endIoEarly(): boolean {
    const { clock } = this.parts;
    const timer =
      this.reals === 0 && this.idlers.length > 0 ? clock.firstOf('call') : clock.firstOf('pause', 'call');
    if (timer === undefined) return false;
    if (this.reals > 0 && ++this.#unpacedIo > MAX_UNPACED_IO && this.#stillMs === 0) return false;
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
    this.reals--;
    this.#unpacedIo = 0;
    this.#results.shift()!.deliver();
    if (this.parts.isScheduled) this.parts.schedule.release();
    return true;
  }

  get #patience(): number {
    const { test, journal, isPatient } = this.parts;
    if (this.reals > 0) return PATIENCE_MS.real;
    return isPatient && test.state !== 'ended' && mayHearFromOutside(journal) ? PATIENCE_MS.outside : 0;
  }

  /** Nothing within the run can happen. */
  #rest(): void {
    const { journal, clock } = this.parts;
    if (this.#stillMs >= this.#patience) return this.#end(false);
    if (this.#stillMs > WARNING_MS && clock.next && !this.#hasWarned) {
      this.#hasWarned = true;
      warn(
        'sim.real is still waiting, and no timer fires meanwhile. If its work needs one, write sim.real(() => work()), ' +
          'and start a server whose handler needs one in that way too',
      );
    }
    this.hasBeenPatient ||= this.reals === 0;
    journal.realIo = undefined; // It is being waited for.
    const ms = clock.firstOf('pause', 'call') ? 1 : POLL_MS;
    this.#stillMs += ms;
    this.#nap.set(ms);
    this.#nap.keepProcessAlive(true);
  }

  #end(isOutOfSteps: boolean): void {
    const finish = this.#finish;
    this.#finish = undefined;
    this.isOver = true;
    this.#nap.clear();
    finish?.(isOutOfSteps);
  }
}
