/**
 * All that the library knows of `millrace/testing`. In a simulated run, time, chance and the moment at which a task
 * goes on are the run's to decide, and it is told what tasks do, for its report. Anywhere else `simulation()` gives
 * `undefined`, which costs one comparison while no run is under way.
 */

/** A lock, a group or a condition, as a report names it. */
export interface Named {
  readonly kind: string;
  readonly name?: string | undefined;
}

export interface Journal {
  made(thing: object): void;
  /** Something that needed no wait. `operation` and `subject` are as a wait has them. */
  did(operation: string, subject?: unknown): void;
  took(lock: Named, count: number): void;
  released(lock: Named, count: number): void;
  /** A task's error is kept by its group, until `isAwaited` says that somebody has waited for the group. */
  failedIn(group: Named, error: unknown, isAwaited: () => boolean): void;
}

export interface Simulation {
  readonly journal: Journal;
  /** Whether the run picks the order of ready tasks. If not, they keep the order that they have outside a test. */
  readonly isScheduled: boolean;
  now(): number;
  random(): number;
  /** Gives the way to cancel it. */
  setAlarm(deadline: number, ring: () => void): () => void;
  /** The promises of an operation that did not wait. One that is named goes in the journal. */
  resolved<T>(value: T, operation?: string, subject?: unknown): Promise<T>;
  rejected(error: unknown): Promise<never>;
  /** Calls back once the tasks that are ready have had their turn. */
  whenSettled(callback: () => void): void;
  /** Starts a task. `launch` must arrange for the function that it is given to be called in place of `fn`. */
  spawn<Args extends unknown[], R, Launched>(
    fn: (...args: Args) => R | PromiseLike<R>,
    launch: (fn: (...args: Args) => R | PromiseLike<R>) => Launched,
    group?: Named,
  ): Launched;
  /** Has the waits that come of `work` reported as those of a stage, made at `site`. */
  asStage<R>(site: Error | undefined, work: () => R): R;
  /** Runs `work`, and all that comes of it, in real time and unseen. */
  outside<R>(work: () => R): R;
}

/** Set while simulations are under way. The hottest paths test it themselves, which spares them a call. */
export let findSimulation: (() => Simulation | undefined) | undefined;

export function findSimulationsWith(next: typeof findSimulation): void {
  findSimulation = next;
}

/** The run that the calling code is part of. */
export function simulation(): Simulation | undefined {
  return findSimulation?.();
}

/** For work on threads or servers, which may outlast a run and must not be dropped with it half done. */
export function inRealTime<R>(work: () => R): R {
  const run = simulation();
  return run ? run.outside(work) : work();
}

/** A random number for an id. In a simulation `Math.random` repeats its values from one run to the next. */
export const randomId = (): number => inRealTime(Math.random);
