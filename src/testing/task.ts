/**
 * Who is running. A task is the test, a stage, or what `go` or a group started. It may have several operations under way, as
 * in `Promise.all([pay(a, b), pay(b, a)])`, so it is made of strands, each with one at most.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '../internal/check.js';
import type { Named } from '../internal/simulation.js';
import type { Run } from './run.js';

export interface Strand {
  readonly task: Task;
  /** Whether an operation of its own has yet to be awaited to its end. */
  isBusy: boolean;
  /** Whether it has left the run for real time. */
  readonly isOutside?: true;
}

export const strands = new AsyncLocalStorage<Strand>();

/** Goes on as a new strand if the present one is busy. */
export function freeStrand(): Strand {
  const strand = strands.getStore()!;
  if (!strand.isBusy) return strand;
  const fork = { task: strand.task, isBusy: false };
  strands.enterWith(fork);
  return fork;
}

export class Task {
  state: 'queued' | 'running' | 'ended' = 'queued';
  /** How many of its operations have ended, and wait only for the schedule. */
  ready = 0;
  /** Where it last did anything. */
  lastSite: Error | undefined;
  failure: { error: unknown } | undefined;
  /** The tasks whose promises it has asked for the result of. */
  readonly awaits = new Set<Task>();
  readonly startedAt: number;

  /** @param site Where it was started. */
  constructor(
    readonly run: Run,
    readonly kind: 'test' | 'go' | 'stage',
    readonly name: string,
    readonly site?: Error,
    readonly group?: Named,
  ) {
    this.startedAt = run.now();
  }

  enter<R>(work: () => R): R {
    return strands.run({ task: this, isBusy: false }, work);
  }

  /** Calls its function and notes how that ends, without delaying the result. */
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
