/** Chooses which of a run's steps its report shows. */
import type { CallChain } from '../journal/chains.js';
import { LAST_STEPS, type PendingWait } from '../journal/journal.js';
import { WrappedCall, type Step, type StepKind } from '../journal/steps.js';
import type { Run } from '../run.js';
import type { Verdict } from '../verdict.js';

/** A run with no more steps than this is shown whole. */
const FEW_STEPS = 12;
/** How many of the last steps are shown after those that led to a wait. */
const STEPS_AFTER_WAIT = 4;
/** How much of its own call chain is shown around a step that matters. */
const AROUND = { before: 6, after: 3 };
/** The chains that are in focus are shown whole if they have no more steps than this. */
const MAX_FOCUS_STEPS = 24;
/**
 * What the test did before it made its calls is shown only if it is this short. Anything longer is treated as
 * set-up.
 */
const MAX_PRELUDE = 3;
const MAX_STUCK = 4;
const MAX_ROWS = 40;

/** The kinds of step that the stepper schedules. The others are what a task does within one of these. */
const SCHEDULED: StepKind[] = [
  'continues',
  'resumes',
  'gives up',
  'timer fires',
  'effect',
  'answer',
  'fault',
];

export interface Excerpt {
  readonly title: 'all' | 'last' | 'relevant' | { until: PendingWait };
  readonly steps: Step[];
}

export interface StepSelection {
  readonly excerpts: Excerpt[];
  readonly leftOut: number;
}

const isDelay = ({ kind, operation }: Step): boolean =>
  kind === 'sets timer' || (kind === 'waits' && operation === 'sim.pause');

/**
 * Removes steps that only repeat another. A wrapped call gets one line, unless something came between its effect
 * and its answer. So does a timer or a pause that has ended, if it started straight after another step of its
 * chain. A timer that was cleared gets none.
 */
function visibleIn(run: Run, steps: Step[]): Step[] {
  const [isReplay, isSeeded] = [run.plan.values !== undefined, run.plan.seed !== undefined];
  return steps.filter((step, i) => {
    const [{ kind, subject, owner, picks }, previous] = [step, steps[i - 1]];
    if (isReplay && picks) return true;
    if (kind === 'continues' || kind === 'awaits its calls') return false;
    if (owner.state === 'cancelled' && kind === 'sets timer') return false;
    if (isDelay(step)) return owner.state !== 'done' || previous?.owner.chain !== owner.chain;
    if (!(subject instanceof WrappedCall)) return true;
    if (kind === 'waits') return !subject.hasBegun;
    return kind !== 'answer' || (isSeeded && previous?.subject !== subject);
  });
}

const isWithin = ({ owner }: Step, chain: CallChain): boolean => owner.chain.isWithin(chain);

const isPrelude = ({ owner: { chain } }: Step): boolean =>
  chain.task.kind === 'test' && chain.parent === undefined;

/** `anchor`, with the earlier and later steps of its call chain. */
function chainAround(anchor: Step, visible: Step[]): Step[] {
  const { chain } = anchor.owner;
  let earlier = visible.filter(({ index, owner }) => index < anchor.index && chain.isWithin(owner.chain));
  if (!isPrelude(anchor) && earlier.filter(isPrelude).length > MAX_PRELUDE)
    earlier = earlier.filter((step) => !isPrelude(step));
  const later = visible.filter(
    (step) => step.index > anchor.index && (isPrelude(anchor) ? isPrelude(step) : isWithin(step, chain)),
  );
  return [...earlier.slice(-AROUND.before), ...later.slice(0, AROUND.after)];
}

const isOnlyBusy = ({ picks }: Step): boolean => picks?.every(({ kind }) => kind === 'busy') ?? false;

/**
 * After shrinking, a delay is as short as it can be. So the step just before a departure is the one that it had to
 * wait for.
 */
function waitedFor(departure: Step, steps: Step[]): Step[] {
  if (departure.picks!.every(({ kind }) => kind === 'fault' || kind === 'draw' || kind === 'busy')) return [];
  const before = steps.findLast(
    ({ index, kind, owner }) =>
      index < departure.index && SCHEDULED.includes(kind) && owner !== departure.owner,
  );
  return before ? [before] : [];
}

/** The last steps of the tasks that threw or are stuck. */
function endsOfFailure(
  { journal }: Run,
  { thrown, leakedTimers = [] }: Verdict,
  stuck: PendingWait[],
): Step[] {
  const chain = thrown?.owner?.chain;
  if (thrown === undefined)
    return [...stuck.map(({ leadUp }) => leadUp.at(-1)!), ...leakedTimers].slice(0, MAX_STUCK);
  const last = chain && journal.steps.findLast((step) => isWithin(step, chain));
  return last ? [last] : [];
}

/**
 * The steps of the chains in focus. For long chains, only the steps around each departure, or else those at both
 * ends.
 */
function stepsInFocus(chains: CallChain[], departures: Step[], visible: Step[]): Step[] {
  const ofChains = chains.map((chain) => visible.filter((step) => isWithin(step, chain)));
  if (new Set(ofChains.flat()).size <= MAX_FOCUS_STEPS) return ofChains.flat();
  const { before, after } = AROUND;
  return ofChains.flatMap((steps) => {
    if (departures.length === 0) return [...steps.slice(0, before), ...steps.slice(-after)];
    return departures.flatMap(({ index }) => [
      ...steps.filter((step) => step.index < index).slice(-before),
      ...steps.filter((step) => step.index > index).slice(0, after),
    ]);
  });
}

function relevantSteps(run: Run, verdict: Verdict, stuck: PendingWait[], visible: Step[]): Step[] {
  const { plan, journal } = run;
  const departures = plan.values ? journal.steps.filter(({ picks }) => picks) : [];
  const focus = (plan.focus ?? []).flatMap(
    (key) => journal.steps.find(({ owner }) => owner.key === key)?.owner.chain ?? [],
  );
  if (departures.length + focus.length === 0 || departures.length > MAX_ROWS) return [];

  // A departure in timing may wait for an instant in which many steps end. The focus then says which of them
  // matters.
  const isInFocus = (step: Step): boolean =>
    focus.length === 0 || focus.some((chain) => isWithin(step, chain));
  const awaited = departures.flatMap((departure) =>
    waitedFor(departure, journal.steps).filter(
      (step) => departure.picks!.some(({ kind }) => kind === 'delay') || isInFocus(step),
    ),
  );
  const anchors = [...departures, ...awaited, ...endsOfFailure(run, verdict, stuck)];
  const chosen = new Set([
    ...anchors.filter((step) => step.kind === 'answer' || visible.includes(step)),
    // Which step was running while time passed does not matter.
    ...anchors.flatMap((step) => (isOnlyBusy(step) ? [] : chainAround(step, visible))),
    ...stepsInFocus(focus, departures, visible),
  ]);
  return chosen.size > MAX_ROWS ? [] : [...chosen].sort((a, b) => a.index - b.index);
}

/**
 * @param stuck The waits that have not ended, those of a cycle first.
 * @param culprit The wait whose start is the most informative.
 */
export function selectSteps(
  run: Run,
  verdict: Verdict,
  stuck: PendingWait[],
  culprit: PendingWait | undefined,
): StepSelection {
  const { journal, plan } = run;
  const visible = visibleIn(run, journal.steps);
  const select = (...excerpts: Excerpt[]): StepSelection => ({
    excerpts,
    leftOut: visible.filter((step) => !excerpts.some(({ steps }) => steps.includes(step))).length,
  });
  if (plan.values && visible.length <= FEW_STEPS) {
    const awaited = visible.flatMap((step) => (step.picks ? waitedFor(step, journal.steps) : []));
    const all = new Set([...visible, ...awaited.filter(({ kind }) => kind === 'answer')]);
    return select({ title: 'all', steps: [...all].sort((a, b) => a.index - b.index) });
  }
  const relevant = relevantSteps(run, verdict, stuck, visible);
  if (relevant.length > 0) return select({ title: 'relevant', steps: relevant });

  const leadUp = verdict.thrown?.leadUp;
  const until = leadUp?.at(-1)?.index ?? Infinity;
  const upToError = visible.filter(({ index }) => index <= until);
  const last = (upToError.length > 0 ? upToError : visibleIn(run, leadUp ?? [])).slice(-LAST_STEPS);
  if (culprit === undefined || culprit.leadUp.at(-1)!.index >= (last[0]?.index ?? 0))
    return select({ title: 'last', steps: last });
  return select(
    { title: { until: culprit }, steps: visibleIn(run, culprit.leadUp) },
    { title: 'last', steps: last.slice(-STEPS_AFTER_WAIT) },
  );
}
