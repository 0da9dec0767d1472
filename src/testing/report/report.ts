/** The report of a failed run. No line of it starts with "at", which a test runner would mistake for a stack frame. */
import { toBlockedWait } from '../../channel/diagnostics/track-waits.js';
import { callSite } from '../../internal/stack-frames.js';
import type { Failure } from '../attempt.js';
import type { SimulatedWait, SimulationError, SimulationErrorCode } from '../errors.js';
import type { PendingWait } from '../journal/journal.js';
import type { Step } from '../journal/steps.js';
import { stuckIn, type Stuck } from '../journal/stuck.js';
import type { Run } from '../run.js';
import { chanceNeeded, headline, hints, leakedTimers } from './headline.js';
import { Names } from './names.js';
import { Places } from './places.js';
import { selectSteps } from './select-steps.js';
import { StepsWriter } from './steps.js';
import { cut, indent } from './text.js';
import { WaitGraph } from './wait-graph.js';
import { WaitsWriter } from './waits.js';

export interface Report {
  /** The message, without the lines that say how to repeat the run. */
  readonly text: string;
  readonly details: Pick<SimulationError, 'code' | 'blocked' | 'cause'>;
  readonly leavesOutSteps: boolean;
}

const MAX_MADE = 16;
const MAX_HOLDERS = 10;

const stackOf = (site: Error | undefined): string => (site ? callSite(site) : '');

function toSimulatedWait(run: Run, { task, pending }: Stuck): SimulatedWait | [] {
  if (pending === undefined) {
    if (task.kind !== 'go' || task.ready > 0 || task.liveTasksAwaited.length > 0) return [];
    return {
      operation: 'go',
      name: undefined,
      waitedMs: run.now() - task.startedAt,
      stack: stackOf(task.site),
    };
  }
  const { holds = [] } = pending.subject ? run.journal.historyOf(pending.subject) : {};
  const holder = holds
    .slice(0, MAX_HOLDERS)
    .map(({ site }) => stackOf(site))
    .join('\n\n');
  return { ...toBlockedWait(pending, run.now()), ...(holds.length > 0 && { holder }) };
}

function blockedIn(run: Run, timers: Step[]): SimulatedWait[] {
  return [
    ...stuckIn(run.journal).flatMap((stuck) => toSimulatedWait(run, stuck)),
    ...timers.map(({ operation, time, site }) => ({
      operation,
      name: undefined,
      waitedMs: run.elapsed - time,
      stack: stackOf(site),
    })),
  ].sort((a, b) => b.waitedMs - a.waitedMs);
}

/**
 * The last wait to start that never ended. If there is a cycle, it must be in the cycle. In a run that hit the step
 * limit, it must have started in the first half.
 */
function culpritOf(
  run: Run,
  code: SimulationErrorCode,
  all: Stuck[],
  inCycle: Set<Stuck>,
): PendingWait | undefined {
  if (code === 'ERR_TEST_FAILED') return undefined;
  return all.findLast((stuck) => {
    if (stuck.pending === undefined) return false;
    if (inCycle.size > 0) return inCycle.has(stuck);
    return code !== 'ERR_STEP_LIMIT' || run.now() - stuck.pending.since >= run.elapsed / 2;
  })?.pending;
}

export function report(failure: Failure): Report {
  const { run, verdict } = failure;
  const { journal, plan } = run;
  const { code, thrown, leakedTimers: timers = [] } = verdict;
  const [graph, places] = [new WaitGraph(journal, thrown !== undefined), new Places()];
  const cycle = graph.findCycle() ?? [];
  const inCycle = new Set(cycle.map((_, i) => cycle.at(i - 1)!.of));
  const waiting = [...new Set([...inCycle, ...graph.stuck])].flatMap(({ pending }) => pending ?? []);
  const selection = selectSteps(run, verdict, waiting, culpritOf(run, code, graph.stuck, inCycle));
  const names = new Names(
    journal,
    graph,
    selection.excerpts.flatMap(({ steps }) => steps),
  );
  const waits = new WaitsWriter(journal, graph, names, places);

  // Objects are numbered as they are first mentioned, so the order of these calls matters.
  const paragraphs = [
    headline(failure, places),
    hints(failure, places),
    chanceNeeded(run),
    cycle.length > 0 ? waits.cycle(cycle) : [],
    ...waits.paragraphs([...inCycle]),
    leakedTimers(timers, places),
  ];
  // The paragraphs on waits quote their own lines.
  const steps = new StepsWriter(names, places, plan.values !== undefined).paragraphs(
    selection,
    thrown !== undefined,
  );
  const made = [...names.mentioned].flatMap(([thing, name]) => {
    const [place] = name.includes('#') ? places.quoted(journal.historyOf(thing).madeAt, 1) : [];
    return place ? `${name}  ${place}` : [];
  });
  paragraphs.push(made.length > 0 ? ['Where they were made:', ...indent(cut(made, MAX_MADE))] : [], ...steps);
  return {
    text: paragraphs.flatMap((lines) => lines.join('\n') || []).join('\n\n'),
    details: { code, blocked: blockedIn(run, timers), ...(thrown && { cause: thrown.error }) },
    leavesOutSteps: selection.leftOut > 0,
  };
}
