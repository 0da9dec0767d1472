/** Runs a plan on a pool. However it ends, every step has ended first, so nothing writes afterwards. */
import { countSharedBuffer } from '../gc-pressure.js';
import type { Region } from './bytes.js';
import type { Kind } from './kinds.js';
import { controlOf, MOST_PARTS, progressOf, type Sort } from './plan.js';
import { returnScratch, takeScratch } from './scratch.js';
import type { Session } from './session.js';
import { planFor, type SortStep } from './steps.js';

/** A shorter run costs more to hand to a thread than to sort. */
const LEAST_RUN_LENGTH = 16_384;
const PROGRESS_MS = 20;
/** Elements that are restored between turns of the event loop. A whole number of the kernel's vectors. */
const RESTORE_LENGTH = 2 ** 20;

/** Gives the first failure, once every part has ended. That failure stops the other parts. */
async function runPhase(
  session: Session,
  step: SortStep['step'],
  sort: Sort,
  freshBytes: number,
): Promise<void> {
  const { scheduler, signal } = session;
  const steps = Array.from({ length: sort.parts }, (_, part) => {
    const request: SortStep = { step, sort, part, freshBytes };
    return scheduler.submit({ name: undefined, args: [request], awaitExit: true }, { signal }).catch((error) => session.abort(error));
  });
  await Promise.all(steps);
  signal.throwIfAborted();
}

export function partsFor(session: Session, length: number): number {
  return Math.min(session.threads, Math.floor(length / LEAST_RUN_LENGTH), MOST_PARTS);
}

/** Sorts `length` elements of shared memory. `report` is told the fraction done. */
export async function sortOnThreads(
  session: Session,
  subject: { data: Region; kind: Kind; length: number; descending: boolean },
  report: (fraction: number) => void,
): Promise<void> {
  const shape = { ...subject, parts: partsFor(session, subject.length) };
  const plan = planFor(shape.kind);
  session.signal.throwIfAborted();
  const scratch = takeScratch(plan.scratchBytes(shape));
  const sort: Sort = { ...shape, memory: scratch.memory };
  controlOf(sort).fill(0);
  const progress = progressOf(sort).fill(0);
  const poll = (): void => report(progress.reduce((sum, part) => sum + part) / sort.parts);
  const timer = session.wantsProgress ? setInterval(poll, PROGRESS_MS) : undefined;
  try {
    await runPhase(
      session,
      'gather',
      sort,
      countSharedBuffer(sort.data.buffer) + countSharedBuffer(sort.memory.buffer),
    );
    poll();
    session.signal.throwIfAborted();
    await runPhase(session, 'emit', sort, 0).catch(async (error: unknown) => {
      await session.toTheEnd(0, sort.length, (from, to) => plan.restore(sort, from, to), RESTORE_LENGTH);
      throw error;
    });
  } finally {
    clearInterval(timer);
    returnScratch(scratch);
  }
}
