/** The last steps of a run, as a table. */
import { SourceCore } from '../../channel/core.js';
import { endsOf, type Step } from '../journal.js';
import { methodOf, type Names } from './names.js';
import type { Places } from './places.js';

const VERBS: Record<string, string> = {
  take: 'takes',
  release: 'releases',
  close: 'closes',
  cancel: 'cancels a scope',
};

function deed(operation: string, subject: unknown, names: Names): string {
  const [end, side] = endsOf(operation, subject)[0] ?? [];
  if (end && !(end instanceof SourceCore)) return `selects ${names.thing(end)}`;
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

export const milliseconds = (ms: number): string => `${ms.toLocaleString('en-US')} ms`;

export function tabulate(steps: Step[], names: Names, places: Places): string[] {
  const rows = steps.map((step) => [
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
