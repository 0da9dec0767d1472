/** How many parts a sort is split into, and who sorts them: a pool's threads, the calling thread, or both. */
import { builtin, hostProcess, warn } from '../../../internal/host.js';
import { poolSettings } from '../../pool/options.js';
import { Scheduler } from '../../pool/scheduler.js';
import { workerPath } from '../../pool/start-piscina.js';
import { MOST_PARTS } from './layout.js';

export interface Split {
  parts: number;
  /** The calling thread sorts the first part itself, in slices. */
  callerHelps: boolean;
  /** Where the other parts go. */
  scheduler: Scheduler | undefined;
}

export const ALONE: Split = { parts: 1, callerHelps: true, scheduler: undefined };

/** A shorter run costs more to hand to a thread than to sort. */
const LEAST_RUN_LENGTH = 16_384;
/** In the time that a first thread takes to start, the calling thread sorts about this many by itself. */
const LEAST_COLD_LENGTH = 3_500_000;

let defaultScheduler: Scheduler | undefined;
let canStart: boolean | undefined;
let hasSorted = false;
let hasWarned = false;

export function warnOfNoThreads(cause: string): void {
  if (!hasWarned) warn(`sorting on the calling thread, in slices, as ${cause}`);
  hasWarned = true;
}

function findThreads(): boolean {
  if (builtin('worker_threads') === undefined) return false; // A browser, where there is nothing to fix.
  try {
    const { permission } = hostProcess() as { permission?: { has(scope: string): boolean } };
    if (permission?.has('worker') === false)
      throw new Error('threads are not permitted: run Node with --allow-worker');
    workerPath();
    return true;
  } catch (error) {
    warnOfNoThreads((error as Error).message);
    return false;
  }
}

export function split(
  length: number,
  given: Scheduler | undefined,
  threads: number | undefined,
  isMinor = false,
): Split {
  if (!(canStart ??= findThreads())) return ALONE;
  const isCold = given === undefined && !defaultScheduler?.stats.threads;
  const isFirst = !hasSorted;
  hasSorted = true;
  // A program that sorts once should not wait for threads. One that sorts again will have use for them.
  if (isCold && (isFirst || isMinor) && length < LEAST_COLD_LENGTH) return ALONE;
  const scheduler = given ?? (defaultScheduler ??= new Scheduler(poolSettings({})));
  const parts = Math.min(
    threads ?? scheduler.settings.threads,
    Math.floor(length / LEAST_RUN_LENGTH),
    MOST_PARTS,
  );
  if (isCold && (scheduler.startFailure !== undefined || (isFirst && parts === 1))) return ALONE;
  // Rather than wait for threads to start, the caller does a part. A first sort then needs one thread fewer.
  const callerHelps =
    given === undefined && parts > 1 && scheduler.readyThreads < Math.min(parts, scheduler.settings.threads);
  if (callerHelps) scheduler.startThreads(isFirst ? parts - 1 : parts);
  return { parts, callerHelps, scheduler };
}
