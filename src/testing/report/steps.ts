/** The last steps of a run, as a table. */
import { endsOf, type Step } from '../journal.js';
import { methodOf, type Names } from './names.js';
import type { Places } from './places.js';
import type { Stuck } from './stuck.js';
import { indent, milliseconds } from './text.js';

/** How many of the last steps are shown after those that led to a wait. */
const FEW_STEPS = 4;

const VERBS: Record<string, string> = {
  take: 'takes',
  release: 'releases',
  close: 'closes',
  cancel: 'cancels a scope',
};

function deed(operation: string, subject: unknown, names: Names): string {
  const [end, side] = endsOf(operation, subject)[0] ?? [];
  if (end?.signal || end?.promise) return `selects ${names.thing(end)}`;
  if (end) return `${side === 'send' ? 'sends on' : 'receives from'} ${names.thing(end)}`;
  const method = subject === undefined ? operation : `${methodOf(operation)} on`;
  const verb = VERBS[operation] ?? `calls ${method}`;
  return subject === undefined ? verb : `${verb} ${names.thing(subject)}`;
}

function describe({ kind, operation, subject }: Step, names: Names): string {
  switch (kind) {
    case 'did':
      return deed(operation, subject, names);
    case 'waits':
      return `waits ${names.wait(operation, subject)}`;
    case 'resumes':
      return `goes on after ${operation}${operation === 'select' ? `, with case ${(subject as { case: string }).case}` : ''}`;
    case 'gives up':
      return `gets ${(subject as Partial<Error> | undefined)?.name ?? 'an error'} from ${operation}`;
    case 'starts':
      return `starts ${operation}`;
    case 'timer':
      return `is called by ${operation}`;
    default:
      return kind;
  }
}

function tabulate(steps: Step[], names: Names, places: Places): string[] {
  const rows = steps
    .filter(({ operation }) => operation !== 'mapConcurrent')
    .map((step) => [
      milliseconds(step.time),
      names.strand(step.strand),
      describe(step, names),
      places.nearest(step.site),
    ]);
  // One long `select` should not push every place off the screen.
  const width = (column: number): number =>
    Math.max(0, ...rows.map((row) => row[column]!.length).filter((n) => n < 50));
  const [times, tasks, deeds] = [0, 1, 2].map(width) as [number, number, number];
  return rows.map(([time, task, what, place]) =>
    `${time!.padStart(times)}  ${task!.padEnd(tasks)}  ${what!.padEnd(deeds)}  ${place}`.trimEnd(),
  );
}

/** A paragraph of the `last` steps. If `culprit` began to wait before them, the steps that led there come first. */
export function writeSteps(
  last: Step[],
  culprit: Stuck | undefined,
  names: Names,
  places: Places,
): string[][] {
  const table = (title: string, steps: Step[]): string[] =>
    steps.length > 0 ? [title, ...indent(tabulate(steps, names, places))] : [];
  const leadUp = culprit?.pending?.leadUp;
  if (!leadUp || last.includes(leadUp.at(-1)!)) return [table('The last steps:', last)];
  return [
    table(`The steps until ${names.who(culprit)} began to wait:`, leadUp),
    table('The last steps:', last.slice(-FEW_STEPS)),
  ];
}
