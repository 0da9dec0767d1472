/** What a run learns from the engine of plain promises: which task awaits which, and whether one is looping on them. */
import v8 from 'node:v8';
import { currentRun } from '../run.js';
import { strands } from '../task.js';

/** This many promises with no step among them are taken for a loop, and count as `LOOP_STEPS`. */
const LOOP_PROMISES = 1000;
const LOOP_STEPS = 20;

/** Gives the way to stop. */
export function watchPromises(): () => void {
  let seen: { stepper: unknown; steps: number; promises: number } | undefined;

  function onPromise(_: unknown, parent: unknown): void {
    const run = currentRun();
    if (run === undefined) return;
    const awaited = run.taskOf(parent);
    if (awaited) strands.getStore()!.task.awaits.add(awaited);

    const { stepper } = run;
    if (seen?.stepper !== stepper || seen.steps !== stepper.steps)
      seen = { stepper, steps: stepper.steps, promises: 0 };
    if (++seen.promises === LOOP_PROMISES) void Promise.resolve().then(() => stepper.interrupt(LOOP_STEPS));
  }

  try {
    return v8.promiseHooks.onInit(onPromise) as () => void;
  } catch {
    return () => {}; // Bun and Deno may lack the hooks.
  }
}
