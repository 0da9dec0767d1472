import { isThenable } from '../../internal/check.js';
import type { Named } from '../../internal/recorder.js';

/** The test, a stage, or what `go` or a group started. */
export class Task {
  state: 'queued' | 'running' | 'ended' = 'queued';
  /** How many of its operations have ended, and are waiting only to be scheduled. */
  ready = 0;
  /** Where it last did anything. */
  lastSite: Error | undefined;
  failure: { error: unknown } | undefined;
  /** The tasks whose promises it has awaited. */
  readonly awaits = new Set<Task>();

  /** @param site Where it was started. */
  constructor(
    readonly kind: 'test' | 'go' | 'stage',
    readonly name: string,
    readonly startedAt: number,
    readonly site?: Error,
    readonly group?: Named,
  ) {}

  get liveTasksAwaited(): Task[] {
    return [...this.awaits].filter(({ state }) => state !== 'ended');
  }

  /** Calls the task's function and records how it ends, without delaying the result. */
  perform<R>(body: () => R | PromiseLike<R>, onEnd: () => void): R | PromiseLike<R> {
    const end = (): void => {
      this.state = 'ended';
      onEnd();
    };
    const fail = (error: unknown): void => {
      this.failure = { error };
      end();
    };
    this.state = 'running';
    try {
      const result = body();
      if (!isThenable(result)) return (end(), result);
      const promise = Promise.resolve(result);
      promise.then(end, fail);
      return promise;
    } catch (error) {
      fail(error);
      throw error;
    }
  }
}
