/** The report on a run that has failed. No line of it begins with "at", which a test runner would take for a stack frame. */
import { inspect, types } from 'node:util';
import { callSite, toBlockedWait } from '../../channel/diagnostics/track-waits.js';
import type { SimulatedWait, SimulationError, SimulationErrorCode } from '../errors.js';
import { isTimeTakenOver } from '../host/time.js';
import type { Run } from '../run.js';
import { PATIENCE_MS } from '../stepper.js';
import { Names } from './names.js';
import { Places } from './places.js';
import { milliseconds, tabulate } from './steps.js';
import { liveTasksAwaitedBy, mayHearFromOutside, WaitGraph, type Stuck } from './stuck.js';
import { indent, WaitsWriter } from './waits.js';

export type Report = Pick<SimulationError, 'message' | 'code' | 'seed' | 'blocked' | 'cause'>;

/** What the line that repeats a run needs, besides its seed. */
export interface Attempt {
  testName: string;
  /** Unless it is the default. */
  maxSteps: number | undefined;
  /** Its place among the runs of `explore`. */
  number?: number;
}

function describeThrown(error: unknown): string {
  const isError = error instanceof Error || types.isNativeError(error);
  return isError ? `${error.name}: ${error.message}`.trimEnd() : inspect(error);
}

function headline(run: Run, code: SimulationErrorCode): string[] {
  if (code === 'ERR_DEADLOCK') return ['Deadlock: the test has not returned, and no task can run.'];
  if (code === 'ERR_LEAK') return ['Leak: the test has returned, and these have not ended.'];
  if (code === 'ERR_STEP_LIMIT') {
    const { elapsed, settings } = run;
    return [
      `No end after ${settings.maxSteps.toLocaleString('en-US')} steps and ${milliseconds(elapsed)}. If the test needs more, raise maxSteps.`,
      elapsed === 0
        ? 'The clock moves only when every task is blocked, so a loop that polls must sleep.'
        : 'A timer that repeats, or a task that polls, may be all that runs while the others are stuck.',
    ];
  }
  const thrown = [...run.stepper.uncaught.values()].slice(0, 3).map(({ error, lastSteps }) => {
    const thrower = lastSteps.findLast(
      ({ kind, strand }) => kind === 'throws' && strand.task.failure!.error === error,
    );
    return `Nobody caught what ${thrower?.strand.task.name ?? 'a task'} threw: ${describeThrown(error)}`;
  });
  return run.test.failure ? [`The test threw: ${describeThrown(run.test.failure.error)}`, ...thrown] : thrown;
}

function hints(run: Run, code: SimulationErrorCode): string[] {
  if (isTimeTakenOver())
    return [
      'Fake timers were turned on or off within the run. Leave them alone there: it has a clock of its own.',
    ];
  if (code === 'ERR_TEST_FAILED') return [];
  if (run.stepper.reals > 0 && code !== 'ERR_STEP_LIMIT') {
    return [
      `sim.real waited for ${PATIENCE_MS.real / 1000} s of real time, and no timer fires meanwhile.`,
      'If its work needs one, write sim.real(() => work()).',
    ];
  }
  if (code === 'ERR_LEAK' && run.clock.hasTimers)
    return [
      'The clock stops when the test returns, so a task that waits for a timer must be stopped or awaited.',
    ];
  return mayHearFromOutside(run.journal)
    ? [
        'A promise from outside the run, as of a file, a thread or a server, must be awaited as sim.real(promise).',
      ]
    : [];
}

function howToRepeat(seed: number | undefined, { testName, maxSteps, number }: Attempt): string[] {
  const options = Object.entries({ seed, maxSteps }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}: ${value}`,
  );
  const test = /^[\w$]+$/.test(testName) ? testName : 'test';
  const found = seed === undefined ? 'It fails in natural order' : `It fails under seed ${seed}`;
  return [
    `${found}${number && number > 1 ? `, in run ${number}` : ''}. To repeat it:`,
    `  await simulate(${test}${options.length > 0 ? `, { ${options.join(', ')} }` : ''});`,
  ];
}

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

export function report(run: Run, code: SimulationErrorCode, attempt: Attempt): Report {
  const { journal, settings } = run;
  const [graph, places] = [new WaitGraph(journal), new Places()];
  const names = new Names(run, graph);
  const waits = new WaitsWriter(journal, graph, names, places);
  const [uncaught] = run.stepper.uncaught.values();
  const thrown = run.test.failure ?? uncaught;
  const cycle = graph.findCycle();

  const paragraphs = [
    headline(run, code),
    hints(run, code),
    cycle ? waits.cycle(cycle) : [],
    ...waits.paragraphs(cycle?.map((_, i) => cycle.at(i - 1)!.of) ?? []),
  ];
  const steps = tabulate(
    thrown && thrown === uncaught ? uncaught.lastSteps : journal.lastSteps,
    names,
    places,
  );
  const made = [...names.mentioned].flatMap(([thing, name]) => {
    const [place] = name.includes('#') ? places.quoted(journal.historyOf(thing).madeAt, 1) : [];
    return place ? `${name}  ${place}` : [];
  });
  paragraphs.push(
    made.length > 0 ? ['Where they were made:', ...indent(made)] : [],
    steps.length > 0 ? ['The last steps:', ...indent(steps)] : [],
    howToRepeat(settings.seed, attempt),
  );
  return {
    message: paragraphs.flatMap((lines) => lines.join('\n') || []).join('\n\n'),
    code,
    seed: settings.seed,
    blocked: graph.stuck
      .flatMap((stuck) => toSimulatedWait(run, stuck))
      .sort((a, b) => b.waitedMs - a.waitedMs),
    ...(thrown && { cause: thrown.error }),
  };
}
