/** The end of a report: the lines that say how to repeat the run. */
import { MAX_STEPS, toReplay, type RunPlan } from '../plan.js';
import { count } from './text.js';

/** A longer replay string is not printed. The report refers to `error.replay` instead. */
const MAX_REPLAY_LENGTH = 200;

/** How the failure was first found. */
export interface Origin {
  readonly testName: string;
  readonly plan: RunPlan;
  /** Its position among the runs of `explore`. */
  readonly number?: number;
  /** Whether the same picks failed to reproduce the failure. */
  readonly isUnrepeatable?: boolean;
}

function callOf(testName: string, options: Record<string, unknown>): string {
  const given = Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}: ${value}`,
  );
  const test = /^[\w$]+$/.test(testName) ? testName : 'test';
  return `  await simulate(${test}${given.length > 0 ? `, { ${given.join(', ')} }` : ''});`;
}

function byReplay(shown: RunPlan, testName: string): string[] {
  const [replay, { size }] = [toReplay(shown), shown.values!];
  return [
    size > 0
      ? `This run has ${count(size, 'departure')} from natural order. To repeat it:`
      : 'In this run tasks take turns after each operation, and pauses take no time. To repeat it:',
    callOf(testName, { replay: replay.length > MAX_REPLAY_LENGTH ? 'error.replay' : `'${replay}'` }),
  ];
}

function bySeed({ testName, plan, number = 1 }: Origin, isShrunk: boolean): string[] {
  const { seed, maxSteps, lateTimers, leakedTimers } = plan;
  const how = `${seed === undefined ? 'in natural order' : `under seed ${seed}`}${number > 1 ? `, in run ${number}` : ''}`;
  return [
    isShrunk ? `It was shrunk from a failure ${how}. To repeat that:` : `It fails ${how}. To repeat it:`,
    callOf(testName, {
      seed,
      maxSteps: maxSteps === MAX_STEPS ? undefined : maxSteps,
      lateTimers: lateTimers || undefined,
      leakedTimers: leakedTimers || undefined,
    }),
  ];
}

const UNREPEATABLE = [
  'The same schedule did not fail in the same way again, so this report has no source locations.',
  'The test depends on state that one run leaves for the next, or on real I/O, which must be awaited as sim.real(promise).',
];

/** @param shown The plan of the run that the report describes. */
export function howToRepeat(shown: RunPlan, origin: Origin): string[] {
  return [
    ...(origin.isUnrepeatable ? UNREPEATABLE : []),
    ...(shown.values ? byReplay(shown, origin.testName) : []),
    ...(origin.plan.values ? [] : bySeed(origin, shown.values !== undefined)),
  ];
}
