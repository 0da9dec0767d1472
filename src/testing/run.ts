/**
 * One run of a test, as the library sees it. Invariants:
 *
 * - An operation takes effect when it would outside a simulation. The run controls only the moment at which its
 *   task resumes.
 * - The promise of every operation passes through a gate. In natural order the gate is open. In a scheduled run it
 *   puts the task in the schedule. Once the run has failed or ended, it is shut permanently.
 */
import type { Named, Recorder } from '../internal/recorder.js';
import { now } from '../internal/time/current-clock.js';
import { Wait, type WaitObserver, type Waker } from '../internal/wait.js';
import { contexts, type Operation } from './journal/chains.js';
import { Journal } from './journal/journal.js';
import type { Step } from './journal/steps.js';
import { sourceOf } from './journal/stuck.js';
import { Task } from './journal/task.js';
import { Chance } from './picks/chance.js';
import { Picks } from './picks/picks.js';
import type { RunPlan } from './plan.js';
import { ReadyQueue } from './ready-queue.js';
import { SimulatedClock } from './simulated-clock.js';
import { Stepper } from './stepper.js';
import type { TraceLevel } from './trace-level.js';
import { VirtualClock } from './virtual-clock.js';

/** The key of the test's start. 0 is taken by the seed of `Math.random`. */
const TEST_KEY = 1;

/** Only one run is active at a time. */
export let activeRun: Run | undefined;

export function activate(run: Run | undefined): void {
  activeRun = run;
}

/** The run that the calling code came from, even if it has left that run for real time. */
export function enclosingRun(): Run | undefined {
  return activeRun && contexts.getStore()?.chains === activeRun.journal.chains ? activeRun : undefined;
}

/**
 * The run that the calling code is part of. Anything that an ended run left behind, such as a pool, is part of
 * none.
 */
export function currentRun(): Run | undefined {
  const context = contexts.getStore();
  return context && !context.isOutside && context.chains === activeRun?.journal.chains
    ? activeRun
    : undefined;
}

export class Run implements Recorder, WaitObserver {
  readonly picks: Picks;
  readonly chance: Chance;
  readonly schedule: ReadyQueue;
  readonly clock = new VirtualClock(() => this.stepper.mayTimePass);
  readonly libraryClock: SimulatedClock = new SimulatedClock(this);
  readonly journal: Journal;
  readonly stepper: Stepper;
  readonly test: Task;
  /** The library's clock continues from this time, so a deadline that was set before the run keeps its meaning. */
  readonly #start = Math.ceil(now());
  readonly #testStart: Operation;
  #spawned = 0;
  #stages = 0;

  constructor(
    readonly plan: RunPlan,
    { isTraced, waitsForPromises }: TraceLevel,
  ) {
    const picks = (this.picks = new Picks(plan));
    const schedule = (this.schedule = new ReadyQueue(picks));
    const journal = (this.journal = new Journal(this, isTraced));
    const test = (this.test = new Task('test', 'the test', this.#start));
    this.chance = new Chance(picks);
    this.#testStart = journal.chains.startTask(test, TEST_KEY);
    journal.tasks.add(test);
    this.stepper = new Stepper({
      ...plan,
      picks,
      schedule,
      clock: this.clock,
      journal,
      test,
      waitsForPromises,
    });
  }

  get isScheduled(): boolean {
    return this.plan.isScheduled;
  }

  get isOver(): boolean {
    return this.stepper.isOver;
  }

  get elapsed(): number {
    return this.clock.elapsed;
  }

  now(): number {
    return this.#start + this.clock.elapsed;
  }

  resolved<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
    if (operation) this.journal.performed(operation, subject);
    if (this.isScheduled || this.plan.values || this.stepper.isHalted)
      return this.#settleAtGate((resolve) => resolve(value));
    const promise = Promise.resolve(value);
    const { chains } = this.journal;
    const owner = chains.begin();
    this.stepper.count();
    void Promise.resolve().then(() => chains.end(owner));
    return promise;
  }

  rejected(error: unknown): Promise<never> {
    return this.#settleAtGate((_, reject) => reject(error));
  }

  schedulingPoint(isOptional: boolean): Promise<void> | undefined {
    return isOptional && !this.isScheduled ? undefined : this.resolved(undefined);
  }

  spawn<Args extends unknown[], R, Launched>(
    fn: (...args: Args) => R | PromiseLike<R>,
    launch: (fn: (...args: Args) => R | PromiseLike<R>) => Launched,
    group?: Named,
  ): Launched {
    const { journal } = this;
    const name = `task ${++this.#spawned}${fn.name ? ` (${String(fn.name)})` : ''}`;
    const task = new Task('go', name, this.now(), journal.site(), group);
    journal.tasks.add(task);
    journal.note(journal.chains.open(), 'starts', task.site, name);
    const launched = this.#enter(task, () => launch((...args) => this.perform(task, () => fn(...args))));
    if (launched instanceof Promise) journal.promisesOfTasks.set(launched, task);
    return launched;
  }

  perform<R>(task: Task, body: () => R | PromiseLike<R>): R | PromiseLike<R> {
    const { journal } = this;
    const start = journal.chains.startTask(task, 0);
    return task.perform(body, () => {
      journal.tasks.delete(task);
      journal.note(start, task.failure ? 'throws' : 'ends');
      this.stepper.wake();
    });
  }

  asStage<R>(site: Error | undefined, work: () => R): R {
    return this.#enter(new Task('stage', `stage ${++this.#stages}`, this.now(), site), work);
  }

  outside<R>(work: () => R): R {
    return this.journal.chains.outside(this.#testStart, work);
  }

  /** Runs `work` as part of the run. If the calling code is outside the run, `work` is attributed to the test. */
  inside<R>(work: () => R): R {
    return currentRun() === this ? work() : this.journal.chains.after(this.#testStart, work);
  }

  started(wait: object, operation: string, subject: unknown, waker?: Waker): void {
    if (currentRun() !== this) return;
    const { journal } = this;
    const isGated = wait instanceof Wait;
    const owner = isGated ? journal.chains.begin() : journal.chains.open();
    const pending = journal.started(wait, owner, operation, subject, waker);
    if (sourceOf(pending, journal) === 'remote') this.noteRealIo(operation, pending.origin);
    if (!isGated) return;
    wait.divert((settler, hasFailed) => (outcome) => {
      if (!hasFailed) journal.succeeded(pending);
      const note = (): Step =>
        journal.note(owner, hasFailed ? 'gives up' : 'resumes', pending.origin, operation, outcome);
      this.#pass(owner, note, () => settler(outcome));
    });
  }

  ended(wait: object): void {
    this.journal.waits.delete(wait);
  }

  /** Calls `go`, which lets an operation end: at once, unless the plan has postponed its call chain. */
  whenAllowed(owner: Operation, go: () => void): void {
    const ms = this.plan.values ? this.picks.pick(owner, 'postpone', () => 0) : 0;
    if (ms > 0) this.stepper.postpone(go, ms);
    else go();
  }

  noteUncaught(key: unknown, error: unknown): void {
    this.journal.uncaught.set(key, { ...this.journal.thrown(error), step: this.stepper.steps });
  }

  /** While `sim.real` waits the clock is stopped, so I/O that starts then is safe from timeouts. */
  noteRealIo(what: string, site: Error | undefined): void {
    if (this.stepper.pendingRealCalls === 0) this.journal.realIo = { what, site };
  }

  /**
   * Cancels the run's waits, so that none stays queued on an object that outlives the run. The last is cancelled
   * first, so that none is granted what another gives up.
   */
  end(): void {
    const reason = new Error('the simulation has ended');
    for (const wait of [...this.journal.waits.keys()].reverse()) {
      if (wait instanceof Wait && this.journal.waits.has(wait)) wait.giveUp(reason);
    }
  }

  #enter<R>(task: Task, work: () => R): R {
    const { chains } = this.journal;
    return chains.after(chains.startTask(task, chains.current.nextChildKey()), work);
  }

  /** The promise of an operation that did not wait. */
  #settleAtGate<T>(
    settle: (resolve: (value: T) => void, reject: (error: unknown) => void) => void,
  ): Promise<T> {
    const { journal } = this;
    return new Promise((resolve, reject) => {
      const owner = journal.chains.begin();
      const last = journal.steps.at(-1);
      const site = last?.owner === owner ? last.site : owner.chain.task.site;
      this.#pass(
        owner,
        () => journal.note(owner, 'continues', site),
        () => settle(resolve, reject),
      );
    });
  }

  /** The gate. `note` records the step in which the task resumes. */
  #pass(owner: Operation, note: () => Step, settle: () => void): void {
    const { task } = owner.chain;
    task.ready++;
    if (this.stepper.isHalted) return;
    const go = (): void => {
      task.ready--;
      this.journal.chains.end(owner);
      this.journal.attributePicks(note());
      settle();
    };
    this.stepper.count();
    this.whenAllowed(owner, this.isScheduled ? () => this.schedule.addTask(owner, go) : go);
  }
}
