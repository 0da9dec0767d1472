import { checkCount, checkFlag, checkFunction, checkLimit } from '../internal/check.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { attempt, whileSimulating, type Test } from './attempt.js';
import { misuse, SimulationError } from './errors.js';
import { investigate, toFinding, withStuckAwaits } from './investigate.js';
import { seeded } from './picks/picks.js';
import { seededRandom } from './picks/random.js';
import { seedWithLength } from './picks/sampler.js';
import { fromReplay, MAX_STEPS, toReplay, type RunPlan } from './plan.js';
import { howToRepeat, type Origin } from './report/repeat.js';
import type { Report } from './report/report.js';
import { enclosingRun } from './run.js';
import type { Sim } from './sim.js';
import { TRACED, UNTRACED } from './trace-level.js';

/** Options for `simulate`. */
export interface SimulateOptions {
  /** Selects a schedule. Without a seed, tasks run in natural order: the order that they have outside a test. */
  seed?: number | undefined;
  /** The `replay` of a `SimulationError`, instead of a seed. It includes the other options of that run. */
  replay?: string | undefined;
  /** The maximum number of operations and timers in one run. The default is 200,000. */
  maxSteps?: number | undefined;
  /** Under a seed, lets the host's timers fire up to 100 ms late, so that fakes built on `setTimeout` race. Off by default. */
  lateTimers?: boolean | undefined;
  /** Reports a leak if a timer that would keep the process alive is still pending at the end. Off by default. */
  leakedTimers?: boolean | undefined;
}

/** Options for `explore`. */
export interface ExploreOptions extends Omit<SimulateOptions, 'replay'> {
  /** How many runs there are, including the one in natural order. The default is 200. */
  runs?: number | undefined;
  /** The seed of the second run, from which the later seeds derive. The default is fixed. */
  seed?: number | undefined;
}

const SHARED_OPTIONS = 'seed maxSteps lateTimers leakedTimers';
const DEFAULTS: RunPlan = {
  ...seeded(undefined),
  maxSteps: MAX_STEPS,
  lateTimers: false,
  leakedTimers: false,
};

function checkCall(test: Test, options: object, names: string): void {
  checkFunction('test', test);
  checkOptionNames(options, names);
  if (enclosingRun())
    throw misuse('a simulation cannot start within another: pass the outer sim to the inner code');
}

function planOf(options: ExploreOptions, base: RunPlan): RunPlan {
  const { seed, maxSteps = base.maxSteps } = options;
  return {
    ...base,
    ...(seed !== undefined && seeded(checkCount('seed', seed))),
    maxSteps: checkLimit('maxSteps', maxSteps, 1),
    lateTimers: checkFlag('lateTimers', options.lateTimers, base.lateTimers),
    leakedTimers: checkFlag('leakedTimers', options.leakedTimers, base.leakedTimers),
  };
}

/** @param shown The plan of the run that the report describes. */
function errorOf({ text, details }: Report, shown: RunPlan, origin: Origin): SimulationError {
  const message = `${text}\n\n${howToRepeat(shown, origin).join('\n')}`;
  return new SimulationError(message, { ...details, seed: origin.plan.seed, replay: toReplay(shown) });
}

/**
 * Runs `test` once on a virtual clock, and resolves with its result. A test that hangs on a plain promise may be
 * run once more, to find the `await`. If another simulation is running, this call waits for it.
 *
 * @throws `SimulationError` if the test throws, deadlocks, leaks a task or passes `maxSteps`. Its `code` says which.
 * @example
 * ```ts
 * import { sleep } from 'millrace';
 * import { simulate } from 'millrace/testing';
 *
 * const elapsed = await simulate(async () => {
 *   const start = Date.now();
 *   await sleep(3_600_000); // Takes no real time.
 *   return Date.now() - start;
 * });
 * console.log(elapsed);
 * // Output:
 * // 3600000
 * ```
 */
export async function simulate<R>(
  test: (sim: Sim) => R | PromiseLike<R>,
  options: SimulateOptions = {},
): Promise<R> {
  checkCall(test, options, `replay ${SHARED_OPTIONS}`);
  const { seed, replay } = options;
  if (seed !== undefined && replay !== undefined)
    throw new TypeError('seed and replay exclude each other: pass one');
  const plan = planOf(options, replay === undefined ? DEFAULTS : fromReplay(replay));
  return whileSimulating(async () => {
    const outcome = await attempt(test, plan, TRACED, toFinding);
    if (outcome.failure === undefined) return outcome.result;
    throw errorOf((await withStuckAwaits(test, outcome.failure)).report, plan, { testName: test.name, plan });
  });
}

/**
 * Runs `test` as `simulate` does, first in natural order and then under one seed after another. If a run fails, it
 * runs the test some more times to shrink the failure to the fewest departures from natural order. The same call
 * always tries the same schedules.
 *
 * @throws `SimulationError` if any run throws, deadlocks, leaks a task or passes `maxSteps`. Its message is the
 * report.
 * @example
 * ```ts
 * import assert from 'node:assert/strict';
 * import { explore } from 'millrace/testing';
 *
 * await explore(async (sim) => {
 *   const db = sim.wrap(new Map([['visits', 0]]), { name: 'db' });
 *   const visit = async () => db.set('visits', (await db.get('visits'))! + 1);
 *   await Promise.all([visit(), sim.pause().then(visit)]);
 *   assert.equal(await db.get('visits'), 2); // In some schedules, one update is lost.
 * }).catch((error) => console.log(error.code));
 * // Output:
 * // ERR_TEST_FAILED
 * ```
 */
export async function explore(test: (sim: Sim) => unknown, options: ExploreOptions = {}): Promise<void> {
  checkCall(test, options, `runs ${SHARED_OPTIONS}`);
  const base = planOf(options, DEFAULTS);
  const { runs = 200, seed: firstSeed = 1 } = options;
  checkCount('runs', runs, 1);
  const random = seededRandom(firstSeed);
  let length = 0;
  const seedOf = (number: number): number | undefined =>
    number === 1 ? undefined : number === 2 ? firstSeed : seedWithLength(random() * 2 ** 32, length);
  await whileSimulating(async () => {
    for (let number = 1; number <= runs; number++) {
      const plan = { ...base, ...seeded(seedOf(number)) };
      // The first run is traced, so that a test which always fails gets a full report even if it cannot be
      // repeated.
      const outcome = await attempt(test, plan, number === 1 ? TRACED : UNTRACED, toFinding);
      if (outcome.failure) {
        const repeated = await investigate(test, outcome.failure);
        const { report, run } = repeated ?? outcome.failure;
        throw errorOf(report, run.plan, { testName: test.name, plan, number, isUnrepeatable: !repeated });
      }
      if (number === 1) length = outcome.events;
    }
  });
}
