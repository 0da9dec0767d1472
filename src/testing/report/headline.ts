/** The opening of a report: what went wrong, and hints that may help. */
import { inspect, types } from 'node:util';
import type { Failure } from '../attempt.js';
import type { Thrown } from '../journal/journal.js';
import { endsOf, type Step } from '../journal/steps.js';
import { mayBeWokenFromOutside, stuckIn, type Stuck } from '../journal/stuck.js';
import type { Run } from '../run.js';
import { MAX_IDLE_MS, MAX_IO_AFTER_TEST } from '../stepper.js';
import type { Places } from './places.js';
import { count, groupBy, indent, milliseconds } from './text.js';

const MAX_ERRORS = 3;
const MAX_TIMERS = 8;
/** A diff of two long lists should not bury the steps. `cause` has all of it. */
const MAX_MESSAGE_LINES = 16;

const isError = (value: unknown): value is Error => value instanceof Error || types.isNativeError(value);

function describeThrown(lead: string, error: unknown, places: Places): string[] {
  if (!isError(error)) return [`${lead}: ${inspect(error)}`];
  const lines = `${lead}: ${error.name}: ${error.message}`.trimEnd().split('\n');
  const shown = lines.length > MAX_MESSAGE_LINES ? [...lines.slice(0, MAX_MESSAGE_LINES), '…'] : lines;
  return [...shown, ...indent(places.quoted(error, 1))];
}

function throwerOf({ error, owner: latest, leadUp }: Thrown): string {
  const step = leadUp.findLast(
    ({ kind, owner }) => kind === 'throws' && owner.chain.task.failure!.error === error,
  );
  if (step) return step.owner.chain.task.name;
  return leadUp.some(({ kind, owner }) => kind === 'timer fires' && owner === latest)
    ? "a timer's callback"
    : 'a task';
}

function errors({ test, journal }: Run, places: Places): string[] {
  const uncaught = [...journal.uncaught.values()].slice(0, MAX_ERRORS);
  return [
    ...(test.failure ? describeThrown('The test threw', test.failure.error, places) : []),
    ...uncaught.flatMap((each) =>
      describeThrown(`Nobody caught what ${throwerOf(each)} threw`, each.error, places),
    ),
    ...journal.unawaitedErrors
      .slice(0, MAX_ERRORS)
      .flatMap(({ owner, error }) =>
        describeThrown(
          `Nobody waited for the TaskGroup in which ${owner.chain.task.name} threw`,
          error,
          places,
        ),
      ),
  ];
}

function summary({ run, verdict: { code } }: Failure): string[] {
  if (code === 'ERR_DEADLOCK') return ['Deadlock: the test has not returned, and no task can run.'];
  if (code === 'ERR_LEAK') return ['Leak: the test has returned, and these have not ended.'];
  if (code === 'ERR_TEST_FAILED') return [];
  const { elapsed, plan } = run;
  return [
    `No end after ${count(plan.maxSteps, 'step')} and ${milliseconds(elapsed)}. If the test needs more, raise maxSteps.`,
    elapsed === 0
      ? 'The clock moves only when every task is blocked, so a loop that polls must sleep.'
      : 'A timer that repeats, or a task that polls, may be all that runs while the others are stuck.',
  ];
}

export const headline = (failure: Failure, places: Places): string[] => [
  ...summary(failure),
  ...errors(failure.run, places),
];

/** Timers that were set in the same place are reported together. */
export function leakedTimers(timers: Step[], places: Places): string[] {
  const groups = groupBy(timers, ({ operation, site }) => `${operation} ${places.nearest(site)}`);
  const paragraphs = groups.slice(0, MAX_TIMERS).flatMap(([first, ...others]) => {
    const { operation, subject, time, site } = first!;
    const more = others.length > 0 ? `, as would ${others.length} more from the same place` : '';
    const head = `${operation}(${subject as number}), called after ${milliseconds(time)}, would keep the process alive${more}`;
    return [head, ...indent(indent(places.quoted(site, 3)))];
  });
  const left = groups.slice(MAX_TIMERS).flat().length;
  return left > 0 ? [...paragraphs, `${left} more are in error.blocked.`] : paragraphs;
}

function mayAwaitTimer({ pending }: Stuck): boolean {
  if (pending === undefined || pending.waker === 'timer') return true;
  return endsOf(pending.operation, pending.subject).some(([end]) => end.kind === 'timer');
}

const SAY_REAL = 'If a task awaits a file, a thread or a server, it must do so as sim.real(promise).';

/** I/O on a connection that was open before the run is not recorded, so a timeout that nothing else explains gets a hint too. */
function isUnexplainedTimeout({
  run: { journal, clock, picks, isScheduled },
  verdict: { thrown },
}: Failure): boolean {
  const error = thrown?.error;
  if (clock.elapsed === 0 || clock.next || (isScheduled && picks.made.length > 0) || !isError(error))
    return false;
  const isOfWait = journal.steps.some(({ kind, subject }) => kind === 'gives up' && subject === error);
  const text = [error, error.cause]
    .map((each) => (isError(each) ? `${each.name} ${each.message}` : ''))
    .join();
  return !isOfWait && /time(d[ -]?)?out|deadline/i.test(text);
}

export function hints(failure: Failure, places: Places): string[] {
  const { run, verdict } = failure;
  const { journal, stepper } = run;
  const { code } = verdict;
  if (failure.isTimeTakenOver)
    return [
      'Fake timers were turned on or off within the run. Leave them alone there: it has a clock of its own.',
    ];
  if (journal.overtakenIo) {
    return [
      `The clock did not wait for ${journal.overtakenIo.what}, which is real I/O, so a timer may have fired before its answer came.`,
      ...indent(places.quoted(journal.overtakenIo.site, 1)),
      'Await it as sim.real(() => work()), or put a fake in its place with sim.wrap.',
    ];
  }
  if (code === 'ERR_TEST_FAILED')
    return isUnexplainedTimeout(failure)
      ? ['The clock jumps to a timeout as soon as no task can run.', SAY_REAL]
      : [];
  if (stepper.pendingRealCalls > 0 && code !== 'ERR_STEP_LIMIT') {
    return [
      `sim.real waited for ${MAX_IDLE_MS.real / 1000} s of real time, and no timer fires meanwhile.`,
      'If its work needs one, write sim.real(() => work()). Start a server whose handler needs one in that way too.',
    ];
  }
  if (stepper.ioAfterTest > MAX_IO_AFTER_TEST)
    return [
      `A loop has made ${count(MAX_IO_AFTER_TEST, 'call')} since the test returned, so it must be stopped.`,
    ];
  if (code === 'ERR_LEAK' && run.clock.next && stuckIn(journal).some(mayAwaitTimer))
    return [
      'The clock stops when the test returns, so a task that waits for a timer must be stopped or awaited.',
    ];
  // A hang that needs a departure from natural order is not caused by real I/O.
  return mayBeWokenFromOutside(journal) && !run.plan.values?.size ? [SAY_REAL] : [];
}

/** The departures of a shrunk run that no step shows. */
export function chanceNeeded({ plan, picks }: Run): string[] {
  const kinds = new Set(
    plan.values ? picks.made.flatMap(({ kind, owner }) => (owner.unshown ? kind : [])) : [],
  );
  return [
    ...(kinds.has('mathSeed') ? ['The failure depends on the values of Math.random.'] : []),
    ...(kinds.has('draw') ? ['The failure depends on which of its ready cases a select picked.'] : []),
  ];
}
