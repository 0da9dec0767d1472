/** How a report opens and closes: what went wrong, what may help, and how to repeat it. */
import { inspect, types } from 'node:util';
import type { SimulationErrorCode } from '../errors.js';
import { isTimeTakenOver } from '../host/time.js';
import { endsOf } from '../journal.js';
import type { Run } from '../run.js';
import { PATIENCE_MS } from '../stepper.js';
import type { Places } from './places.js';
import { mayHearFromOutside, stuckIn, type Stuck } from './stuck.js';
import { indent, milliseconds } from './text.js';

/** What the line that repeats a run needs, besides its seed. */
export interface Attempt {
  testName: string;
  /** Unless it is the default. */
  maxSteps: number | undefined;
  /** Its place among the runs of `explore`. */
  number?: number;
}

function describeThrown(lead: string, error: unknown, places: Places): string[] {
  if (!(error instanceof Error || types.isNativeError(error))) return [`${lead}: ${inspect(error)}`];
  const place = typeof error.stack === 'string' ? places.quoted(error, 1) : [];
  return [`${lead}: ${error.name}: ${error.message}`.trimEnd(), ...indent(place)];
}

export function headline(run: Run, code: SimulationErrorCode, places: Places): string[] {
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
  const uncaught = [...run.stepper.uncaught.values()].slice(0, 3).flatMap(({ error, lastSteps }) => {
    const step = lastSteps.findLast(
      ({ kind, strand }) => kind === 'throws' && strand.task.failure!.error === error,
    );
    return describeThrown(`Nobody caught what ${step?.strand.task.name ?? 'a task'} threw`, error, places);
  });
  const { failure } = run.test;
  return [...(failure ? describeThrown('The test threw', failure.error, places) : []), ...uncaught];
}

function mayAwaitTimer({ pending }: Stuck): boolean {
  if (pending === undefined || ['sleep', 'sim.pause'].includes(pending.operation)) return true;
  return endsOf(pending.operation, pending.subject).some(([end]) => end.kind === 'timer');
}

export function hints(run: Run, code: SimulationErrorCode): string[] {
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
  if (code === 'ERR_LEAK' && run.clock.hasTimers && stuckIn(run.journal).some(mayAwaitTimer))
    return [
      'The clock stops when the test returns, so a task that waits for a timer must be stopped or awaited.',
    ];
  return mayHearFromOutside(run.journal)
    ? ['If a task awaits a file, a thread or a server, it must do so as sim.real(promise).']
    : [];
}

export function howToRepeat(seed: number | undefined, { testName, maxSteps, number }: Attempt): string[] {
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
