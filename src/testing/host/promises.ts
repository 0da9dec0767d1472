/** What a run learns about plain promises from V8's promise hooks. */
import v8 from 'node:v8';
import { here } from '../journal/sites.js';
import { currentRun, type Run } from '../run.js';
import type { TraceLevel } from '../trace-level.js';

/** This many promises with no step between them count as a busy loop, and as `LOOP_STEPS` steps. */
const LOOP_PROMISES = 1000;
const LOOP_STEPS = 20;
/** An `await` is in the user's own code, so a few frames are enough to reach its callers. */
const AWAIT_FRAMES = 8;
/** Operations are started and joined within one synchronous stretch of code, which creates fewer promises than this. */
const RECENT_PROMISES = 50_000;

function hook(callbacks: v8.HookCallbacks): () => void {
  try {
    return v8.promiseHooks.createHook(callbacks) as () => void;
  } catch {
    return () => {}; // Bun and Deno may lack the hooks.
  }
}

/**
 * Records which task awaits which, and detects a task that loops on plain promises. Returns a function that stops
 * that.
 */
export function watchPromises(): () => void {
  let seen: { stepper: unknown; steps: number; promises: number } | undefined;

  function init(_: unknown, parent: unknown): void {
    const run = currentRun();
    if (run === undefined) return;
    const { stepper, journal } = run;
    const awaited = journal.promisesOfTasks.get(parent);
    if (awaited) journal.chains.current.chain.task.awaits.add(awaited);

    if (seen?.stepper !== stepper || seen.steps !== stepper.steps)
      seen = { stepper, steps: stepper.steps, promises: 0 };
    if (++seen.promises === LOOP_PROMISES) void Promise.resolve().then(() => stepper.interrupt(LOOP_STEPS));
  }

  return hook({ init });
}

/**
 * For the report of a traced run: records where call chains join, and each `await` that has not ended. Returns a
 * function that stops that.
 */
export function tracePromises(run: Run, { tracedAwaits, tracesEveryAwait }: TraceLevel): () => void {
  const { chains, awaits } = run.journal;
  const madeAt = new Map<object, number>();
  let { step } = chains;

  /** The engine creates a promise for each `await` and `then`, whose parent is the promise that is awaited. */
  function init(promise: object, parent: object | undefined): void {
    if (currentRun() !== run) return;
    if (step !== chains.step || madeAt.size === RECENT_PROMISES) madeAt.clear();
    step = chains.step;
    // The promise that `then` returns represents the same work as its parent.
    const parentMadeAt = parent && madeAt.get(parent);
    madeAt.set(promise, parentMadeAt ?? chains.now);
    if (parent === undefined) return;

    if (parentMadeAt !== undefined) chains.noteAwait(parentMadeAt);
    const { state, beganAt, chain } = chains.current;
    // Most awaits are for an operation that has only just started, and end with it.
    const isForOperation = state === 'pending' && beganAt === chains.now;
    const isTraced = (tracesEveryAwait || !isForOperation) && tracedAwaits-- > 0;
    awaits.set(promise, { task: chain.task, step, site: isTraced ? here(AWAIT_FRAMES, init) : undefined });
  }

  const forget = (promise: object): void => void awaits.delete(promise);
  return hook({ init, before: forget, settled: forget });
}
