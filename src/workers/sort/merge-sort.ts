/**
 * The parallel merge sort, from start to end: split, copy in, sort the runs, merge them, write back.
 *
 * One copy of the elements is whole at every moment, and however the sort ends every part has ended first.
 * So nothing is lost, and nothing writes afterwards.
 */
import { kindName } from '../../internal/check.js';
import { Permits } from '../../internal/permits.js';
import { inRealTime } from '../../internal/simulation.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { Scheduler } from '../pool/scheduler.js';
import type { Region } from '../bytes.js';
import type { Kind, Sortable } from './kinds.js';
import { takeBuffer, takeKernelMemory } from './scratch.js';
import type { SortCall } from './sort-call.js';
import { sortSync } from './sort-sync.js';
import { controlOf, partStart, progressOf, touchedOf, type Sort } from './steps/layout.js';
import { restore, scratchBytes, tracked, type SortStep } from './steps/run-step.js';
import { ALONE, split, warnOfNoThreads, type Split } from './steps/split.js';
import { checkLength, SharedCopy } from './steps/write-back.js';

/** A shorter array sorts on the calling thread in a millisecond or two, which threads barely beat. */
export const LEAST_PARALLEL_LENGTH = 131_072;
const PROGRESS_MS = 20;

export interface Subject {
  data: Sortable;
  kind: Kind;
  descending: boolean;
  /** Whether it is a small share of its call's work, and so less worth starting threads for. */
  isMinor?: boolean;
  /** Told the fraction done. */
  report(fraction: number): void;
}

/** One permit for each of a pool's threads. Sorts take turns with them, which bounds their scratch memory. */
const turns = /* @__PURE__ */ new WeakMap<Scheduler, Permits>();

/** Sorts a long array in place. */
export function mergeSort(call: SortCall, subject: Subject): Promise<void> {
  return inRealTime(() => sortInTurn(call, subject));
}

async function sortInTurn(call: SortCall, subject: Subject): Promise<void> {
  const plan = split(subject.data.length, call.scheduler, call.threads, subject.isMinor);
  const { scheduler } = plan;
  if (scheduler === undefined) return sortSplit(call, subject, plan);

  const { threads } = scheduler.settings;
  const permits = turns.get(scheduler) ?? new Permits(threads, 'parallelSort');
  const needed = Math.min(plan.parts, threads);
  turns.set(scheduler, permits);
  await permits.acquire(needed, { signal: call.signal }, 'parallelSort');
  try {
    await sortSplit(call, subject, plan);
  } catch (error) {
    if (error === undefined || error !== scheduler.startFailure) throw error;
    warnOfNoThreads(`${scheduler.startFailure!.message}. If you use a bundler, mark "millrace" as external`);
    await sortSplit(call, subject, ALONE);
  } finally {
    permits.release(needed);
  }
}

async function sortSplit(
  call: SortCall,
  { data, kind, descending, report }: Subject,
  plan: Split,
): Promise<void> {
  const shape = { kind, length: data.length, parts: plan.parts };
  const scratch = takeKernelMemory(scratchBytes(shape));
  if (scratch === undefined) return void sortSync(data, { descending });

  // Where the calling thread finds the elements, and where the other threads do.
  const own = Array.isArray(data) ? undefined : { buffer: data.buffer, byteOffset: data.byteOffset };
  const isVisible = own && (!plan.scheduler || kindName(own.buffer) === 'SharedArrayBuffer');
  const borrowed = isVisible ? undefined : takeBuffer(shape.length * kind.bytes);
  const shared: Region = borrowed ? { buffer: borrowed.memory.buffer, byteOffset: 0 } : own!;
  const writesData = own !== undefined && (isVisible || plan.callerHelps);
  const copy = borrowed && new SharedCopy(data, kind, shared, writesData ? partStart(shape, 1) : 0);
  const theirs: Sort = { ...shape, descending, memory: scratch.memory, data: shared };
  const ours: Sort = { ...theirs, data: own ?? shared };

  controlOf(ours).fill(0);
  touchedOf(ours).fill(0);
  const progress = progressOf(ours).fill(0);
  const showProgress = (): void => {
    report(progress.reduce((sum, part) => sum + part) / plan.parts);
    timer.set(PROGRESS_MS);
  };
  const timer = new UpkeepTimer(showProgress);
  const mayGoOn = (): void => {
    call.throwIfAborted();
    checkLength(data, shape.length);
  };
  const { isFresh } = scratch;
  const runPhase = (step: SortStep['step']): Promise<void> =>
    runParts(
      call,
      plan,
      (part) => ({ step, sort: theirs, part, isFresh, memoryId: scratch.id }),
      () => call.perform(tracked({ step, sort: ours, part: 0, isFresh }, true), mayGoOn),
    );

  try {
    if (call.wantsProgress) timer.set(PROGRESS_MS);
    if (copy) await call.perform(copy.copyIn());
    await runPhase('gather');
    showProgress();
    mayGoOn();
    try {
      await runPhase('emit');
    } catch (error) {
      if (writesData && data.length >= shape.length) await call.perform(restore(ours), () => {});
      throw error;
    }
    if (copy) await call.perform(copy.writeBack(), () => {});
  } finally {
    timer.clear();
    scratch.giveBack();
    borrowed?.giveBack();
  }
}

/** Rejects with the first failure, once every part has ended. That failure stops the other parts. */
async function runParts(
  call: SortCall,
  plan: Split,
  stepOf: (part: number) => SortStep,
  runOwn: () => Promise<void>,
): Promise<void> {
  const { parts, callerHelps, scheduler } = plan;
  let startFailure: unknown;
  const fail = (error: unknown): void => {
    // That is no reason to stop the call, which goes on without threads.
    if (error !== undefined && error === scheduler?.startFailure) startFailure = error;
    else call.abort(error);
  };
  call.throwIfAborted();
  const running: Promise<unknown>[] = [];
  for (let part = callerHelps ? 1 : 0; part < parts; part++) {
    const work = stepOf(part);
    const memory = [work.sort.data.buffer, work.sort.memory.buffer];
    running.push(
      scheduler!
        .submit({ own: { work, memory }, args: [], awaitExit: true }, { signal: call.signal })
        .catch(fail),
    );
  }
  if (callerHelps) running.push(runOwn().catch(fail));
  await Promise.all(running);
  call.throwIfAborted();
  if (startFailure) throw scheduler!.startFailure ?? startFailure;
}
