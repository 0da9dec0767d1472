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
import type { Plan } from './plan.js';
import { activate, currentRun, Run } from './run.js';
import { simOf, type Sim } from './sim.js';
import { verdictOf, type Verdict } from './verdict.js';
import type { Watching } from './watching.js';

export type Test<R = unknown> = (sim: Sim) => R | PromiseLike<R>;

export interface Failure {
  readonly run: Run;
  readonly verdict: Verdict;
  /** Whether the test put other fake timers over the virtual clock. */
  readonly isTimeTakenOver: boolean;
}

export type Outcome<R, Read> = { result: R; events: number; failure?: undefined } | { failure: Read };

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

/** Waits for its turn, and then has the library and the host serve simulations for as long as `work` takes. */
export function whileSimulating<R>(work: () => Promise<R>): Promise<R> {
  return oneAtATime(async () => {
    await new Promise<void>(nextTurn); // It finds the host's own `setImmediate`, before that is diverted.
    const undos: (() => void)[] = [connectLibrary(), () => contexts.disable()];
    try {
      for (const install of [divertTime, catchUncaught, watchPromises]) undos.push(install());
      return await work();
    } finally {
      for (const undo of undos) undo();
    }
  });
}

/** Only within `whileSimulating`. `read` gets a failed run as it stood at its end, before its waits are withdrawn. */
export function attempt<R, Read>(
  test: Test<R>,
  plan: Plan,
  watching: Watching,
  read: (failure: Failure) => Read,
): Promise<Outcome<R, Read>> {
  const run = new Run(plan, watching);
  const { journal } = run;
  return new Promise((resolve, reject) => {
    let result: R;
    const stopObserving = observeWaits(run);
    const stopTracing = watching.isTraced ? [tracePromises(run, watching), traceRealIo(run)] : [];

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
      perform().catch(() => {}); // The task keeps its failure.
    });
  });
}
