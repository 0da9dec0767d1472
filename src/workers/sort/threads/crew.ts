/** Those who sort one array: some threads, or else the calling thread. */
import type { Work } from '../slices.js';
import type { SortCall } from '../sort-call.js';
import { workOf, type AnyStep } from '../steps/any-step.js';
import { findHost } from './hosts.js';
import { OwnThreads } from './own-threads.js';
import { planSort, type Plan } from './plan.js';
import { threadsOfPool } from './pool-threads.js';
import type { Threads } from './threads.js';

/** The most that the kernel is given at once when the event loop waits on it: a millisecond or two. */
const CALLER_SLICE_BYTES = 512 * 1024;

let ownThreads: OwnThreads | undefined;

export function crewFor(call: SortCall, length: number): Crew {
  const { scheduler } = call;
  const own = (ownThreads ??= new OwnThreads(findHost()));
  const isPool = scheduler !== undefined;
  const threads = isPool ? threadsOfPool(scheduler) : own;
  const { size, ready } = threads;
  const asked = call.threads ?? scheduler?.settings.threads;
  const isLone = !isPool && own.noteWanted(call);
  return new Crew(call, threads, planSort({ length, asked, size, ready, isPool, isLone }));
}

export class Crew {
  constructor(
    private readonly call: SortCall,
    private readonly threads: Threads,
    readonly plan: Plan,
  ) {}

  /** Does `work` once other sorts have left it enough threads. */
  async inTurn(work: () => Promise<void>): Promise<void> {
    const { call, threads, plan } = this;
    if (plan.threads === 0) return work();
    await threads.turns.acquire(plan.threads, { signal: call.signal }, 'parallelSort');
    await work().finally(() => threads.turns.release(plan.threads));
  }

  /** Each start holds the event loop for a millisecond or two. */
  *start(): Work<void> {
    for (let count = this.threads.ready + 1; count <= this.plan.threads; count++, yield)
      this.threads.start(count);
  }

  /**
   * Runs every part of a step, on the calling thread if it gets no other, and resolves with their results. The
   * first failure stops the other parts, and is thrown once they have all ended.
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
    const hands = Array.from({ length: plan.threads }, onThread);
    await Promise.all(hands.map((hand) => hand.catch((error) => call.abort(error))));
    for (const part of waiting) results[part] = await call.perform(workOf(parts[part]!, CALLER_SLICE_BYTES));
    call.throwIfAborted();
    return results;
  }
}
