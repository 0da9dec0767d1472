/**
 * One run of a test, as the library sees it. Invariants:
 *
 * - An operation takes effect when it would anywhere else. Only the moment at which its task goes on is ours.
 * - Every promise of an operation passes a gate. In natural order the gate is open; under a seed it puts the task in the
 *   schedule; once the run has failed or ended it is shut for good.
 */
import { delayFor } from '../internal/alarm.js';
import { now } from '../internal/clock.js';
import { inThisContext } from '../internal/context.js';
import type { Named, Simulation } from '../internal/simulation.js';
import { Wait, type Settle, type WaitObserver } from '../internal/wait.js';
import { here, Journal } from './journal.js';
import { Schedule } from './schedule.js';
import { Stepper } from './stepper.js';
import { freeStrand, strands, Task, type Strand } from './task.js';
import { VirtualClock } from './virtual-clock.js';

export interface Settings {
  seed: number | undefined;
  maxSteps: number;
}

/** The run that the calling code is part of. What an ended run left behind, such as a pool, is part of none. */
export function currentRun(): Run | undefined {
  const strand = strands.getStore();
  return strand && !strand.isOutside && !strand.task.run.isOver ? strand.task.run : undefined;
}

export class Run implements Simulation, WaitObserver {
  readonly schedule: Schedule;
  readonly clock = new VirtualClock(() => this.stepper.mayTimePass);
  readonly journal: Journal;
  readonly stepper: Stepper;
  readonly test: Task;
  isOver = false;
  /** The library's clock goes on from here, so a deadline that was set before the run keeps its meaning. */
  readonly #start = Math.ceil(now());
  readonly #promisesOfTasks = new Map<unknown, Task>();
  #spawned = 0;
  #stages = 0;

  constructor(readonly settings: Settings) {
    this.schedule = new Schedule(settings.seed);
    this.journal = new Journal(this);
    this.test = new Task(this, 'test', 'the test');
    this.journal.tasks.add(this.test);
    this.stepper = new Stepper(this);
  }

  get isSeeded(): boolean {
    return this.schedule.isSeeded;
  }

  get elapsed(): number {
    return this.clock.elapsed;
  }

  now(): number {
    return this.#start + this.clock.elapsed;
  }

  random(): number {
    return this.schedule.random();
  }

  setAlarm(deadline: number, ring: () => void): () => void {
    return this.clock.after(delayFor(deadline - this.now()), inThisContext(ring));
  }

  resolved<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
    if (operation) this.journal.did(operation, subject);
    const strand = freeStrand();
    if (this.isSeeded || this.stepper.isHalted) {
      return new Promise((resolve) => this.#gate(strand, resolve)(value as never));
    }
    this.stepper.count();
    strand.isBusy = true;
    void Promise.resolve().then(() => (strand.isBusy = false));
    return Promise.resolve(value);
  }

  rejected(error: unknown): Promise<never> {
    return new Promise((_, reject) => this.#gate(freeStrand(), reject)(error as never));
  }

  whenSettled(callback: () => void): void {
    if (this.isSeeded) this.schedule.add(inThisContext(callback), 1);
    else callback();
  }

  spawn<Args extends unknown[], R, Launched>(
    fn: (...args: Args) => R | PromiseLike<R>,
    launch: (fn: (...args: Args) => R | PromiseLike<R>) => Launched,
    group?: Named,
  ): Launched {
    const name = `task ${++this.#spawned}${fn.name ? ` (${String(fn.name)})` : ''}`;
    const task = new Task(this, 'go', name, here(), group);
    this.journal.tasks.add(task);
    this.journal.note(freeStrand(), 'starts', task.site, name);
    const launched = task.enter(() => launch((...args) => this.perform(task, () => fn(...args))));
    if (launched instanceof Promise) this.#promisesOfTasks.set(launched, task);
    return launched;
  }

  perform<R>(task: Task, body: () => R | PromiseLike<R>): R | PromiseLike<R> {
    return task.perform(body, () => {
      this.journal.tasks.delete(task);
      this.journal.note({ task, isBusy: false }, task.failure ? 'throws' : 'ends');
      this.stepper.wake();
    });
  }

  /** The task that `go` gave this promise for. */
  taskOf(promise: unknown): Task | undefined {
    return this.#promisesOfTasks.get(promise);
  }

  asStage<R>(site: Error | undefined, work: () => R): R {
    return new Task(this, 'stage', `stage ${++this.#stages}`, site).enter(work);
  }

  outside<R>(work: () => R): R {
    return strands.run({ task: this.test, isBusy: false, isOutside: true }, work);
  }

  started(wait: object, operation: string, subject: unknown): void {
    if (currentRun() !== this) return;
    const pending = this.journal.started(wait, operation, subject);
    if (!(wait instanceof Wait)) return;
    const { strand, origin } = pending;
    wait.divert((settler, hasFailed) => {
      const resume = this.#gate(strand, (outcome) => {
        this.journal.note(strand, hasFailed ? 'gives up' : 'resumes', origin, operation, outcome);
        settler(outcome);
      });
      return (outcome) => {
        if (!hasFailed) this.journal.succeeded(pending);
        resume(outcome);
      };
    });
  }

  ended(wait: object): void {
    this.journal.waits.delete(wait);
  }

  /** Takes its waits off whatever outlives it. The last goes first, so that none is handed what another gives up. */
  end(): void {
    this.isOver = true;
    const reason = new Error('the simulation has ended');
    for (const wait of [...this.journal.waits.keys()].reverse()) {
      if (wait instanceof Wait && this.journal.waits.has(wait)) wait.giveUp(reason);
    }
  }

  #gate(strand: Strand, settler: Settle): Settle {
    strand.isBusy = true;
    return (outcome) => {
      strand.task.ready++;
      if (this.stepper.isHalted) return;
      const go = (): void => {
        strand.task.ready--;
        strand.isBusy = false;
        settler(outcome);
      };
      this.stepper.count();
      if (this.isSeeded) this.schedule.add(go);
      else go();
    };
  }
}
