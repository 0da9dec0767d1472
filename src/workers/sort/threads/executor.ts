/** Runs the steps of one sort: on some threads, or else on the calling thread. */
import type { Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { workOf, type AnyStep } from '../steps/any-step.js';
import { findHost } from './hosts.js';
import { OwnThreads } from './own-threads.js';
import { planSort, type SortPlan } from './plan.js';
import { threadsOfPool } from './pool-threads.js';
import type { Threads } from './threads.js';

/**
 * The most bytes that the kernel sorts in one call on the calling thread. That blocks the event loop for a
 * millisecond or two.
 */
const CALLER_SLICE_BYTES = 512 * 1024;

let ownThreads: OwnThreads | undefined;

export function executorFor(call: SortCall, length: number): Executor {
  const { scheduler } = call;
  const own = (ownThreads ??= new OwnThreads(findHost()));
  const isPool = scheduler !== undefined;
  const threads = isPool ? threadsOfPool(scheduler) : own;
  const { size, ready } = threads;
  const asked = call.threads ?? scheduler?.settings.threads;
  const isColdStart = !isPool && own.noteWanted(call);
  return new Executor(call, threads, planSort({ length, asked, size, ready, isPool, isColdStart }));
}

export class Executor {
  constructor(
    private readonly call: SortCall,
    private readonly threads: Threads,
    readonly plan: SortPlan,
  ) {}

  /** Runs `work` once other sorts have released enough threads. */
  async withThreads(work: () => Promise<void>): Promise<void> {
    const { call, threads, plan } = this;
    if (plan.threads === 0) return work();
    await threads.turns.acquire(plan.threads, { signal: call.signal }, 'parallelSort');
    await work().finally(() => threads.turns.release(plan.threads));
  }

  /** Yields between threads, because starting each blocks the event loop for a millisecond or two. */
  *start(): Work<void> {
    for (let count = this.threads.ready + 1; count <= this.plan.threads; count++, yield)
      this.threads.start(count);
  }

  /**
   * Runs every part of a step, and resolves with their results. A part that no thread can take runs on the calling
   * thread. The first failure stops the other parts, and is thrown once they have all ended.
   */
  async run(parts: readonly AnyStep[]): Promise<unknown[]> {
    const { call, threads, plan } = this;
    const waiting = [...parts.keys()];
    const results: unknown[] = [];
    const onThread = async (): Promise<void> => {
      for (let part; !call.isAborted && (part = waiting.shift()) !== undefined;) {
        const done = await threads.run(parts[part]!, call.signal);
        if (done === undefined) return void waiting.push(part);
        results[part] = done.result;
      }
    };
    const loops = Array.from({ length: plan.threads }, onThread);
    await Promise.all(loops.map((loop) => loop.catch((error) => call.abort(error))));
    for (const part of waiting) results[part] = await call.perform(workOf(parts[part]!, CALLER_SLICE_BYTES));
    call.throwIfAborted();
    return results;
  }
}
