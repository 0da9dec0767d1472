/** Runs a test once, and prepares the host for that. */
import pLimit from 'p-limit';
import { findRecorderWith } from '../internal/recorder.js';
import { findSimulationClockWith } from '../internal/time/current-clock.js';
import { nextTurn } from '../internal/time/next-turn.js';
import { observeWaits } from '../internal/wait.js';
import { divertTime, isTimeTakenOver } from './host/install.js';
import { tracePromises, watchPromises } from './host/promises.js';
import { traceRealIo } from './host/real-io.js';
import { catchUncaught } from './host/uncaught.js';
import { contexts } from './journal/chains.js';
import type { RunPlan } from './plan.js';
import { activate, currentRun, Run } from './run.js';
import { simOf, type Sim } from './sim.js';
import type { TraceLevel } from './trace-level.js';
import { verdictOf, type Verdict } from './verdict.js';

export type Test<R = unknown> = (sim: Sim) => R | PromiseLike<R>;

export interface Failure {
  readonly run: Run;
  readonly verdict: Verdict;
  /** Whether the test put other fake timers over the virtual clock. */
  readonly isTimeTakenOver: boolean;
}

export type AttemptResult<R, Read> = { result: R; events: number; failure?: undefined } | { failure: Read };

const oneAtATime = pLimit(1);

/** Makes the library take its clock and its recorder from the run that calls it. Returns a function that undoes this. */
function connectLibrary(): () => void {
  findSimulationClockWith(() => currentRun()?.libraryClock);
  findRecorderWith(currentRun);
  return () => {
    findSimulationClockWith(undefined);
    findRecorderWith(undefined);
  };
}

/**
 * Waits until no other simulation is running. Then it connects the library and the host to simulations for as long
 * as `work` takes.
 */
export function whileSimulating<R>(work: () => Promise<R>): Promise<R> {
  return oneAtATime(async () => {
    // This makes `nextTurn` find the host's own `setImmediate`, before that is intercepted.
    await new Promise<void>(nextTurn);
    const undos: (() => void)[] = [connectLibrary(), () => contexts.disable()];
    try {
      for (const install of [divertTime, catchUncaught, watchPromises]) undos.push(install());
      return await work();
    } finally {
      for (const undo of undos) undo();
    }
  });
}

/**
 * Call this only within `whileSimulating`. `read` receives a failed run as it was at its end, before its waits are
 * cancelled.
 */
export function attempt<R, Read>(
  test: Test<R>,
  plan: RunPlan,
  traceLevel: TraceLevel,
  read: (failure: Failure) => Read,
): Promise<AttemptResult<R, Read>> {
  const run = new Run(plan, traceLevel);
  const { journal } = run;
  return new Promise((resolve, reject) => {
    let result: R;
    const stopObserving = observeWaits(run);
    const stopTracing = traceLevel.isTraced ? [tracePromises(run, traceLevel), traceRealIo(run)] : [];

    function finish(isOutOfSteps: boolean): void {
      activate(undefined);
      for (const stop of stopTracing) stop();
      try {
        const verdict = verdictOf({
          journal,
          test: run.test,
          isOutOfSteps,
          reportsTimers: plan.leakedTimers,
        });
        resolve(
          verdict
            ? { failure: read({ run, verdict, isTimeTakenOver: isTimeTakenOver() }) }
            : { result, events: run.picks.events },
        );
      } catch (error) {
        reject(error);
      }
      run.end();
      stopObserving();
    }

    activate(run);
    run.inside(() => {
      run.stepper.start(finish);
      const perform = async (): Promise<unknown> =>
        (result = await run.perform(run.test, () => test(simOf(run))));
      perform().catch(() => {}); // The failure is recorded on the task.
    });
  });
}
