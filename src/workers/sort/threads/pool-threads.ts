/** Runs a sort's steps on a user's `WorkerPool`. The pool interrupts a step by ending its thread. */
import { lockState } from '../../../internal/acquire-request.js';
import { Permits } from '../../../internal/permits.js';
import type { Scheduler } from '../../pool/scheduler.js';
import { messageOf } from '../../portable-error.js';
import { isKnownToAllReleases, memoryOf, type AnyStep } from '../steps/any-step.js';
import { warnOfNoThreads } from './no-threads.js';
import type { Done, Threads } from './threads.js';

class PoolThreads implements Threads {
  readonly size: number;
  readonly turns: Permits;

  constructor(private readonly scheduler: Scheduler) {
    this.size = scheduler.settings.threads;
    this.turns = new Permits(this.size, lockState('parallelSort'));
  }

  get ready(): number {
    return this.scheduler.readyThreads;
  }

  start(count: number): void {
    if (!this.scheduler.closed) this.scheduler.startThreads(count);
  }

  async run(work: AnyStep, signal: AbortSignal): Promise<Done | undefined> {
    if (!this.scheduler.runsRowSteps && !isKnownToAllReleases(work)) return undefined;
    const task = { own: { work, memory: memoryOf(work) }, args: [], awaitExit: true };
    try {
      return { result: await this.scheduler.submit(task, { signal }) };
    } catch (error) {
      const { startFailure } = this.scheduler;
      if (startFailure === undefined || error !== startFailure) throw error;
      warnOfNoThreads(messageOf(startFailure));
      return undefined;
    }
  }
}

const made = /* @__PURE__ */ new WeakMap<Scheduler, Threads>();

export function threadsOfPool(scheduler: Scheduler): Threads {
  if (!made.has(scheduler)) made.set(scheduler, new PoolThreads(scheduler));
  return made.get(scheduler)!;
}
