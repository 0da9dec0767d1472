/** What `explore` does with a failing run: shrinks it, finds the call chains that matter, and repeats it for the report. */
import { inspect } from 'node:util';
import { nameOfSubject } from '../internal/subject.js';
import { realNow } from '../internal/time/current-clock.js';
import { attempt, type Failure, type Test } from './attempt.js';
import type { CallChain, Operation } from './journal/chains.js';
import { isUsers, placesOf } from './journal/sites.js';
import { stuckIn } from './journal/stuck.js';
import type { Task } from './journal/task.js';
import type { Pick } from './picks/picks.js';
import type { RunPlan } from './plan.js';
import { report, type Report } from './report/report.js';
import { dropRanges, shrink } from './shrink.js';
import { FULLY_TRACED, UNTRACED } from './trace-level.js';

/** A runner's usual timeout is 5 s, and a report that is less shrunk is worth more than none. */
const MAX_SEARCH_MS = 3000;
/**
 * A limit for tests whose runs are so fast that the time limit would allow millions, and for when the real clock is
 * faked.
 */
const MAX_TRIALS = 5000;
/**
 * A trial that takes `factor` times the steps of the original failure, plus `extra`, is assumed to be in an endless
 * loop.
 */
const STEP_ALLOWANCE = { factor: 4, extra: 1000 };
/** More call chains than this are no help to a reader. */
const MAX_FOCUS = 4;

/** A failing run, with its report. */
export interface Finding extends Failure {
  readonly kind: string;
  readonly report: Report;
  readonly lacksStuckAwait: boolean;
}

function kindOfError(error: unknown): unknown[] {
  if (typeof error !== 'object' || error === null) return [inspect(error).replace(/\d+/g, '')];
  const { name, code } = error as Partial<Record<'name' | 'code', unknown>>;
  return [inspect([name, code]), placesOf(error)[0]?.name];
}

/**
 * A string that is equal for two runs that fail in the same way: with the same kind of error from the same place,
 * or stuck in the same kinds of wait.
 */
function kindOf({ run, verdict: { code, thrown, leakedTimers = [] } }: Failure): string {
  if (thrown) return [code, thrown.owner === undefined, ...kindOfError(thrown.error)].join();
  const waits = [...run.journal.waits.values(), ...leakedTimers];
  const kinds = waits.map(({ operation, subject }) => `${operation} ${nameOfSubject(subject)}`);
  // What is waiting when the steps run out is a matter of chance.
  return code === 'ERR_STEP_LIMIT' ? code : [code, ...[...new Set(kinds)].sort()].join();
}

function lacksStuckAwait({ run: { journal }, verdict: { code } }: Failure): boolean {
  if (code !== 'ERR_DEADLOCK' && code !== 'ERR_LEAK') return false;
  // The tasks whose latest await, not counting the library's own, has no stack trace.
  const untraced = new Set<Task>();
  for (const { task, site } of journal.awaits.values()) {
    if (site === undefined) untraced.add(task);
    else if (untraced.has(task) && isUsers(site)) untraced.delete(task);
  }
  return stuckIn(journal).some(
    ({ task, pending }) => !pending && untraced.has(task) && task.liveTasksAwaited.length === 0,
  );
}

export const toFinding = (failure: Failure): Finding => ({
  ...failure,
  kind: kindOf(failure),
  report: report(failure),
  lacksStuckAwait: lacksStuckAwait(failure),
});

const valuesOf = (picks: Pick[]): Map<number, number> => new Map(picks.map(({ key, value }) => [key, value]));

/** Runs `plan` for its report. Resolves with `undefined` unless it fails in the same way as `found`. */
async function repeat(test: Test, found: Finding, plan: RunPlan): Promise<Finding | undefined> {
  const { failure } = await attempt(test, plan, FULLY_TRACED, toFinding);
  return failure?.kind === found.kind ? failure : undefined;
}

/** A traced run is repeated only if it hangs on a plain promise, at an `await` that has no stack trace. */
export async function withStuckAwaits(test: Test, found: Finding): Promise<Finding> {
  return (found.lacksStuckAwait ? await repeat(test, found, found.run.plan) : undefined) ?? found;
}

/** Thrown by a trial when the time for searching is up. */
const TIME_IS_UP = new Error('the search is over');

async function unlessTimeIsUp<T>(search: Promise<T>): Promise<T | undefined> {
  try {
    return await search;
  } catch (error) {
    if (error === TIME_IS_UP) return undefined;
    throw error;
  }
}

class Investigation {
  readonly #deadline = realNow() + MAX_SEARCH_MS;
  #trials = 0;

  constructor(
    private readonly test: Test,
    private readonly found: Finding,
  ) {}

  /** Resolves with `undefined` if the failure does not repeat. */
  async conclude(): Promise<Finding | undefined> {
    const { run, verdict } = this.found;
    // Each trial of a run with no end would take as long as the whole search.
    const canShrink = run.isScheduled && verdict.code !== 'ERR_STEP_LIMIT';
    const traced = run.journal.isTraced
      ? await withStuckAwaits(this.test, this.found)
      : ((canShrink ? await this.#shrink() : undefined) ?? (await repeat(this.test, this.found, run.plan)));
    if (traced?.verdict.code !== 'ERR_TEST_FAILED' || !traced.report.leavesOutSteps) return traced;
    const focus = await unlessTimeIsUp(this.#isolate(traced));
    return (focus && (await repeat(this.test, this.found, { ...traced.run.plan, focus }))) ?? traced;
  }

  async #shrink(): Promise<Finding | undefined> {
    const { plan, picks, stepper } = this.found.run;
    let best: Pick[] | undefined;
    const trial = async (some: Pick[]): Promise<Pick[] | undefined> => {
      const used = await this.#try(valuesOf(some));
      best = used ?? best;
      return used;
    };
    await unlessTimeIsUp(trial(picks.made).then((used) => used && shrink(used, trial, stepper.steps)));
    return best && repeat(this.test, this.found, { ...plan, seed: undefined, values: valuesOf(best) });
  }

  /**
   * Finds the fewest call chains that must run concurrently for the test to fail. The test must still fail when all
   * the other chains are postponed and then run one at a time. This finds the two calls of a race that needs no
   * departure from natural order, or only a departure in timing.
   */
  async #isolate({ run: { journal, picks, elapsed } }: Finding): Promise<number[] | undefined> {
    const firsts = new Map<CallChain, Operation>();
    for (const { owner } of journal.steps) {
      const isOfTest = owner.chain.task.kind === 'test' && owner.chain.parent === undefined;
      if (!isOfTest && owner.endedAt > owner.beganAt && !firsts.has(owner.chain))
        firsts.set(owner.chain, owner);
    }
    const all = [...firsts.values()];
    const focus = await dropRanges(all, async (kept) => {
      const [values, together] = [valuesOf(picks.made), new Set(kept)];
      for (const each of all) if (!together.has(each)) values.set(each.keyOf('postpone'), elapsed + 1);
      return (await this.#try(values)) && kept;
    });
    return focus.length > 0 && focus.length <= MAX_FOCUS ? focus.map(({ key }) => key) : undefined;
  }

  /** Resolves with the picks that the run used, if it fails in the same way. */
  async #try(values: Map<number, number>): Promise<Pick[] | undefined> {
    if (++this.#trials > MAX_TRIALS || realNow() > this.#deadline) throw TIME_IS_UP;
    const { run, verdict, kind } = this.found;
    const allowed = STEP_ALLOWANCE.factor * run.stepper.steps + STEP_ALLOWANCE.extra;
    const plan = { ...run.plan, seed: undefined, values, maxSteps: Math.min(run.plan.maxSteps, allowed) };
    // Waiting to confirm a hang takes a second of real time, so trials skip it. The final traced run does wait, so
    // a false hang is never reported.
    const waitsForPromises = run.stepper.hasWaitedForPromise && verdict.code !== 'ERR_DEADLOCK';
    const read = (failure: Failure): Pick[] | undefined =>
      kindOf(failure) === kind ? failure.run.picks.made : undefined;
    return (await attempt(this.test, plan, { ...UNTRACED, waitsForPromises }, read)).failure;
  }
}

/** Resolves with the finding to report, or with `undefined` if the failure does not repeat. */
export async function investigate(test: Test, found: Finding): Promise<Finding | undefined> {
  // A test that threw straight away has no steps to trace, and no picks to shrink.
  if (found.run.stepper.steps === 0 && found.run.picks.made.length === 0 && found.verdict.thrown)
    return found;
  return new Investigation(test, found).conclude();
}
