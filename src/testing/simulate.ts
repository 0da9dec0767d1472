import pLimit from 'p-limit';
import { checkCount, checkFunction, checkLimit } from '../internal/check.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { nextTurn } from '../internal/next-turn.js';
import { findSimulationsWith } from '../internal/simulation.js';
import { observeWaits } from '../internal/wait.js';
import { misuse, SimulationError } from './errors.js';
import { watchPromises } from './host/promises.js';
import { divertTime } from './host/time.js';
import { catchUncaught } from './host/uncaught.js';
import { seededRandom } from './random.js';
import { report, type Report } from './report/report.js';
import type { Attempt } from './report/verdict.js';
import { currentRun, Run, type Settings } from './run.js';
import { simOf, type Sim } from './sim.js';
import { strands } from './task.js';

/** Options for `simulate`. */
export interface SimulateOptions {
  /** Picks a schedule. Without one, tasks run in the order that they have outside a test. */
  seed?: number | undefined;
  /** The most operations and timers in one run. The default is 200,000. */
  maxSteps?: number | undefined;
}

/** Options for `explore`. */
export interface ExploreOptions extends SimulateOptions {
  /** How many runs there are, with the one in natural order. The default is 200. */
  runs?: number | undefined;
  /** The seed of the second run, from which the rest follow. The default is always the same. */
  seed?: number | undefined;
}

type Test<R> = (sim: Sim) => R | PromiseLike<R>;
type Outcome<R> = { result: R; failure?: undefined } | { failure: Report };

/** Enough for a day of ticks a second, and few enough that an endless loop is reported within a runner's timeout. */
const MAX_STEPS = 200_000;

const oneAtATime = pLimit(1);

function settingsOf(test: Test<unknown>, options: SimulateOptions, names: string): Settings {
  checkFunction('test', test);
  const { seed, maxSteps = MAX_STEPS } = checkOptionNames(options, names);
  if (strands.getStore()?.task.run.isOver === false)
    throw misuse('a simulation cannot start within another: pass the outer sim to the inner code');
  return {
    seed: seed === undefined ? undefined : checkCount('seed', seed),
    maxSteps: checkLimit('maxSteps', maxSteps, 1),
  };
}

/** Waits for its turn, and then has the library and the host serve simulations for as long as `work` takes. */
function whileSimulating<R>(work: () => Promise<R>): Promise<R> {
  return oneAtATime(async () => {
    await new Promise<void>(nextTurn); // It finds the host's own `setImmediate`, before that is diverted.
    const undos: (() => void)[] = [() => findSimulationsWith(undefined), () => strands.disable()];
    try {
      findSimulationsWith(currentRun);
      for (const install of [divertTime, catchUncaught, watchPromises]) undos.push(install());
      return await work();
    } finally {
      for (const undo of undos) undo();
    }
  });
}

function runOnce<R>(test: Test<R>, settings: Settings, attempt: Attempt): Promise<Outcome<R>> {
  const run = new Run(settings);
  const stopObserving = observeWaits(run);
  return new Promise((resolve, reject) => {
    let result: R;
    run.test.enter(() => {
      run.stepper.start((code) => {
        try {
          resolve(code ? { failure: report(run, code, attempt) } : { result });
        } catch (error) {
          reject(error);
        }
        run.end();
        stopObserving();
      });
      const perform = async (): Promise<unknown> =>
        (result = await run.perform(run.test, () => test(simOf(run))));
      perform().catch(() => {}); // The task keeps its failure.
    });
  });
}

const attemptOf = (test: Test<unknown>, { maxSteps }: Settings): Attempt => ({
  testName: test.name,
  maxSteps: maxSteps === MAX_STEPS ? undefined : maxSteps,
});

/**
 * Runs `test` once on a virtual clock, and gives its result. Rejects with a `SimulationError` if it deadlocks, leaves a task
 * behind, throws or does not end. A call that is made while another simulation runs waits its turn.
 */
export async function simulate<R>(
  test: (sim: Sim) => R | PromiseLike<R>,
  options: SimulateOptions = {},
): Promise<R> {
  const settings = settingsOf(test, options, 'seed maxSteps');
  const outcome = await whileSimulating(() => runOnce(test, settings, attemptOf(test, settings)));
  if (outcome.failure) throw new SimulationError(outcome.failure.message, outcome.failure);
  return outcome.result;
}

/**
 * Runs `test` as `simulate` does, first in natural order and then under one seed after another, and rejects with the
 * `SimulationError` of the first run that fails. The same call always tries the same schedules.
 */
export async function explore(test: (sim: Sim) => unknown, options: ExploreOptions = {}): Promise<void> {
  const { seed: firstSeed = 1, maxSteps } = settingsOf(test, options, 'runs seed maxSteps');
  const { runs = 200 } = options;
  checkCount('runs', runs, 1);
  const random = seededRandom(firstSeed);
  const failure = await whileSimulating(async () => {
    for (let number = 1; number <= runs; number++) {
      const seed = number === 1 ? undefined : number === 2 ? firstSeed : random() * 2 ** 32;
      const settings = { seed, maxSteps };
      const { failure } = await runOnce(test, settings, { ...attemptOf(test, settings), number });
      if (failure) return failure;
    }
  });
  if (failure) throw new SimulationError(failure.message, failure);
}
