/** Formats the steps that a report shows as tables, and quotes the lines of code that they refer to. */
import type { Place } from '../journal/sites.js';
import { endsOf, WrappedCall, type Step } from '../journal/steps.js';
import type { Pick, PickKind } from '../picks/picks.js';
import { methodOf, type Names } from './names.js';
import { lineOf, type Places } from './places.js';
import type { Excerpt, StepSelection } from './select-steps.js';
import { count, groupBy, indent, milliseconds } from './text.js';

/** One long `select` or call should not push every place off the screen. */
const MAX_COLUMN_WIDTH = 50;
/** A pause or a timer is usually inside a fake, so its callers say more than its own line. */
const PLACES_OF_A_FAKE = 3;
const MAX_QUOTED_LINES = 10;

const VERBS: Record<string, string> = {
  take: 'takes',
  release: 'releases',
  close: 'closes',
  cancel: 'cancels a scope',
};

const TITLES = { all: 'The steps:', last: 'The last steps:', relevant: 'The steps that matter:' };

const DEPARTURES: Partial<Record<PickKind, (value: number) => string>> = {
  delay: () => 'delayed until here',
  overtake: () => 'ahead of a timer that was due',
  busy: (ms) => `the thread was busy for ${milliseconds(ms)}`,
  pause: (ms) => `took ${milliseconds(ms)}`,
  slow: (ms) => `slow by ${milliseconds(ms)}`,
  late: (ms) => `late by ${milliseconds(ms)}`,
  fault: () => 'an injected fault',
  draw: () => 'the failure depends on this number',
};

function describeOperation(operation: string, subject: unknown, names: Names): string {
  const [end, side] = endsOf(operation, subject)[0] ?? [];
  if (end?.signal || end?.promise) return `selects ${names.thing(end)}`;
  if (end) return `${side === 'send' ? 'sends on' : 'receives from'} ${names.thing(end)}`;
  const method = subject === undefined ? operation : `${methodOf(operation)} on`;
  const verb = VERBS[operation] ?? `calls ${method}`;
  return subject === undefined ? verb : `${verb} ${names.thing(subject)}`;
}

function describeCall(kind: Step['kind'], call: WrappedCall): string {
  const { outcome, fault } = call;
  if (kind === 'waits') return `calls ${call.text()}`;
  if (kind === 'fault')
    return `${call.text()} ${fault!.kind}s ${fault!.isAfterEffect ? 'after its' : 'with no'} effect`;
  if (kind === 'answer') return `gets the ${outcome!.hasThrown ? 'error' : 'answer'} of ${call.text()}`;
  return `${call.text()} ${outcome?.hasThrown ? 'throws' : '→'} ${outcome?.text() ?? 'no answer yet'}`;
}

const timerOf = ({ operation, subject }: Step): string =>
  subject === undefined ? operation : `${operation}(${subject as number})`;

function describe(step: Step, names: Names): string {
  const { kind, operation, subject } = step;
  if (subject instanceof WrappedCall) return describeCall(kind, subject);
  switch (kind) {
    case 'did':
      return describeOperation(operation, subject, names);
    case 'continues':
      return 'goes on';
    case 'waits':
      return `waits ${names.wait(operation, subject)}`;
    case 'resumes':
      return `goes on after ${operation}${operation === 'select' ? `, with case ${(subject as { case: string }).case}` : ''}`;
    case 'gives up':
      return `gets ${(subject as Partial<Error> | undefined)?.name ?? 'an error'} from ${operation}`;
    case 'starts':
      return `starts ${operation}`;
    case 'sets timer':
      return `calls ${timerOf(step)}`;
    case 'timer fires':
      return `${timerOf(step)} fires`;
    case 'draws':
      return `${operation}() → ${subject as number}`;
    default:
      return kind;
  }
}

const departureOf = (picks: Pick[]): string =>
  [...new Set(picks.flatMap(({ kind, value }) => DEPARTURES[kind]?.(value) ?? []))].join('; ');

export class StepsWriter {
  /** @param marksDepartures Whether the run has been shrunk, so that each of its picks matters. */
  constructor(
    private readonly names: Names,
    private readonly places: Places,
    private readonly marksDepartures: boolean,
  ) {}

  paragraphs({ excerpts, leftOut }: StepSelection, quotesCode: boolean): string[][] {
    const tables = excerpts.map((excerpt) => this.#table(excerpt));
    if (excerpts[0]!.title === 'relevant' && leftOut > 0)
      tables[0]!.push(`  (${count(leftOut, 'other step')} left out)`);
    return quotesCode ? [...tables, this.#code(excerpts.flatMap(({ steps }) => steps))] : tables;
  }

  /** Innermost first. A frame in an installed package is followed by the user's own frame. */
  #placesOf({ site, kind, operation }: Step): Place[] {
    const all = this.places.of(site);
    const isInFake = kind === 'sets timer' || kind === 'timer fires' || operation === 'sim.pause';
    return all.slice(0, isInFake ? PLACES_OF_A_FAKE : all[0]?.isInstalled ? 2 : 1);
  }

  #table({ title, steps }: Excerpt): string[] {
    if (steps.length === 0) return [];
    const rows = steps.map((step) => [
      milliseconds(step.time),
      this.names.inTable(step.owner.chain),
      describe(step, this.names),
      trail(this.#placesOf(step)),
    ]);
    const width = (column: number): number =>
      Math.max(0, ...rows.map((row) => row[column]!.length).filter((n) => n < MAX_COLUMN_WIDTH));
    const [times, tasks, descriptions] = [0, 1, 2].map(width) as [number, number, number];
    const margin = ' '.repeat(times + tasks + 4);
    const lines = rows.flatMap(([time, task, what, place], i) => {
      const row =
        `${time!.padStart(times)}  ${task!.padEnd(tasks)}  ${what!.padEnd(descriptions)}  ${place}`.trimEnd();
      const departure = this.marksDepartures && departureOf(steps[i]!.picks ?? []);
      return departure ? [row, `${margin}^ ${departure}`] : [row];
    });
    const heading =
      typeof title === 'string'
        ? TITLES[title]
        : `The steps until ${this.names.chain(title.until.owner.chain)} began to wait:`;
    return [heading, ...indent(withoutRepeats(lines, margin))];
  }

  /** Each line once, in the order of its file. */
  #code(steps: Step[]): string[] {
    const lines = groupBy(
      steps.flatMap((step) => this.#placesOf(step)),
      lineOf,
    ).map(([place]) => place!);
    const quoted = groupBy(lines.slice(0, MAX_QUOTED_LINES), ({ file }) => file)
      .flatMap((ofFile) => ofFile.sort((a, b) => a.line - b.line))
      .map((place) => [place.name.replace(/:\d+$/, ''), this.places.code(place)] as const)
      .filter(([, code]) => code !== '');
    const width = Math.max(...quoted.map(([name]) => name.length));
    return quoted.length > 0
      ? ['The code:', ...indent(quoted.map(([name, code]) => `${name.padEnd(width)}  ${code}`))]
      : [];
  }
}

/** `fake.js:3:9, from bank.js:10:5, from line 14`, where the last is in the same file as the one before it. */
function trail(places: Place[]): string {
  const names = places.map(({ name, file, line }, i) =>
    file === places[i - 1]?.file ? `line ${line}` : name,
  );
  return names.join(', from ');
}

/** Three or more equal lines in a row become one, and a count. */
function withoutRepeats(lines: string[], margin: string): string[] {
  let start = 0;
  const runs = groupBy(lines.entries(), ([i, line]) => (line === lines[i - 1] ? start : (start = i)));
  return runs.flatMap((run) =>
    run.length > 2
      ? [run[0]![1], `${margin}and ${run.length - 1} more like it`]
      : run.map(([, line]) => line),
  );
}
