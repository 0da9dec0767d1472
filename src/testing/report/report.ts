/** The report on a run that has failed. No line of it begins with "at", which a test runner would take for a stack frame. */
import { callSite, toBlockedWait } from '../../channel/diagnostics/track-waits.js';
import type { SimulatedWait, SimulationError, SimulationErrorCode } from '../errors.js';
import type { Run } from '../run.js';
import { Names } from './names.js';
import { Places } from './places.js';
import { writeSteps } from './steps.js';
import { liveTasksAwaitedBy, stuckIn, WaitGraph, type Stuck } from './stuck.js';
import { cut, indent } from './text.js';
import { headline, hints, howToRepeat, type Attempt } from './verdict.js';
import { WaitsWriter } from './waits.js';

export type Report = Pick<SimulationError, 'message' | 'code' | 'seed' | 'blocked' | 'cause'>;

const MOST_MADE = 16;

function toSimulatedWait(run: Run, { task, pending }: Stuck): SimulatedWait | [] {
  if (pending === undefined) {
    if (task.site === undefined || task.ready > 0 || liveTasksAwaitedBy(task).length > 0) return [];
    return toBlockedWait(
      { operation: 'go', subject: undefined, since: task.startedAt, origin: task.site },
      run.now(),
    );
  }
  const { holds = [] } = pending.subject ? run.journal.historyOf(pending.subject) : {};
  const holder = holds
    .slice(0, 10)
    .map(({ site }) => callSite(site))
    .join('\n\n');
  return { ...toBlockedWait(pending, run.now()), ...(holds.length > 0 && { holder }) };
}

/** The last to begin a wait for good: in the cycle if there is one, and in a run with no end, in its first half. */
function culpritOf(
  run: Run,
  code: SimulationErrorCode,
  all: Stuck[],
  inCycle: Set<Stuck>,
): Stuck | undefined {
  return all.findLast((stuck) => {
    if (stuck.pending === undefined) return false;
    if (inCycle.size > 0) return inCycle.has(stuck);
    return code !== 'ERR_STEP_LIMIT' || run.now() - stuck.pending.since >= run.elapsed / 2;
  });
}

export function report(run: Run, code: SimulationErrorCode, attempt: Attempt): Report {
  const { journal, settings } = run;
  const [graph, places] = [new WaitGraph(journal), new Places()];
  const names = new Names(run, graph);
  const waits = new WaitsWriter(journal, graph, names, places);
  const [uncaught] = run.stepper.uncaught.values();
  const thrown = run.test.failure ?? uncaught;
  const cycle = graph.findCycle() ?? [];
  const inCycle = new Set(cycle.map((_, i) => cycle.at(i - 1)!.of));

  // Things are numbered as they are first mentioned, so the order of these matters.
  const paragraphs = [
    headline(run, code, places),
    hints(run, code),
    cycle.length > 0 ? waits.cycle(cycle) : [],
    ...waits.paragraphs([...inCycle]),
  ];
  const steps = thrown
    ? writeSteps(thrown === uncaught ? uncaught.lastSteps : journal.lastSteps, undefined, names, places)
    : writeSteps(journal.lastSteps, culpritOf(run, code, graph.stuck, inCycle), names, places);
  const made = [...names.mentioned].flatMap(([thing, name]) => {
    const [place] = name.includes('#') ? places.quoted(journal.historyOf(thing).madeAt, 1) : [];
    return place ? `${name}  ${place}` : [];
  });
  paragraphs.push(
    made.length > 0 ? ['Where they were made:', ...indent(cut(made, MOST_MADE))] : [],
    ...steps,
    howToRepeat(settings.seed, attempt),
  );
  return {
    message: paragraphs.flatMap((lines) => lines.join('\n') || []).join('\n\n'),
    code,
    seed: settings.seed,
    blocked: stuckIn(journal)
      .flatMap((stuck) => toSimulatedWait(run, stuck))
      .sort((a, b) => b.waitedMs - a.waitedMs),
    ...(thrown && { cause: thrown.error }),
  };
}
