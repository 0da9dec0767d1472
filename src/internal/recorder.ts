/**
 * How the library reports tasks, channels and locks to a simulation, which needs them for its report. Callers use the
 * functions below unconditionally. Outside a simulation each costs one comparison, and does nothing of its own.
 */

/** A lock, a group or a condition, as a report names it. */
export interface Named {
  readonly kind: string;
  readonly name?: string | undefined;
}

export type TaskFunction<Args extends unknown[], R> = (...args: Args) => R | PromiseLike<R>;

export interface JournalWriter {
  created(resource: object): void;
  /** An operation that did not wait. `operation` and `subject` are the same as for `Wait.start`. */
  performed(operation: string, subject?: unknown): void;
  acquired(lock: Named, count: number): void;
  released(lock: Named, count: number): void;
  /** A group keeps the error of one of its tasks. `isAwaited` says whether anyone has waited for the group since. */
  failedIn(group: Named, error: unknown, isAwaited: () => boolean): void;
}

export interface Recorder {
  readonly journal: JournalWriter;
  /** See `asTask`. */
  spawn<Args extends unknown[], R, Launched>(
    fn: TaskFunction<Args, R>,
    launch: (fn: TaskFunction<Args, R>) => Launched,
    group?: Named,
  ): Launched;
  /** See `asStage`. */
  asStage<R>(site: Error | undefined, work: () => R): R;
  /** See `schedulingPoint`. */
  schedulingPoint(isOptional: boolean): Promise<void> | undefined;
}

/** Set while simulations are in progress. */
let findRecorder: (() => Recorder | undefined) | undefined;

/** For `millrace/testing`: `find` returns the recorder of the simulation that the calling code is part of, if any. */
export function findRecorderWith(find: typeof findRecorder): void {
  findRecorder = find;
}

/** The journal that the calling code reports to, if there is one. */
export function journal(): JournalWriter | undefined {
  return findRecorder?.()?.journal;
}

/** Starts a task, in `group` if there is one. `launch` must call the function that it is given, which stands for `fn`. */
export function asTask<Args extends unknown[], R, Launched>(
  fn: TaskFunction<Args, R>,
  launch: (fn: TaskFunction<Args, R>) => Launched,
  group?: Named,
): Launched {
  const recorder = findRecorder?.();
  return recorder ? recorder.spawn(fn, launch, group) : launch(fn);
}

/** Runs `work`, and attributes the waits that it starts to a pipeline stage that was created at `site`. */
export function asStage<R>(site: Error | undefined, work: () => R): R {
  const recorder = findRecorder?.();
  return recorder ? recorder.asStage(site, work) : work();
}

/**
 * For code that starts a user's function from a plain promise, whose order a simulation cannot change. Returns a promise
 * to await first, or `undefined` if there is no need.
 *
 * @param isOptional The caller would not otherwise wait here, so a simulation in natural order adds no wait.
 */
export function schedulingPoint(isOptional = false): Promise<void> | undefined {
  return findRecorder?.()?.schedulingPoint(isOptional);
}
