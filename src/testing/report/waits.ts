/** The part of a report that says who waits where, for what, and on whom. */
import { Counter } from '../../internal/counter.js';
import { Permits } from '../../internal/permits.js';
import type { Journal, PendingWait } from '../journal/journal.js';
import { endsOf } from '../journal/steps.js';
import type { Stuck } from '../journal/stuck.js';
import type { Task } from '../journal/task.js';
import { Awaits } from './awaits.js';
import type { Names } from './names.js';
import type { Places } from './places.js';
import { cut, groupBy, indent, list } from './text.js';
import type { Dependency, WaitGraph } from './wait-graph.js';

/** How much is shown: paragraphs, lines of a cycle, the frames of one place, the holders of one lock, and a task's awaits. */
const MAX = { paragraphs: 8, links: 12, frames: 3, holders: 3, awaits: 4 };

const namesOf = (tasks: Task[]): string => list(tasks.map(({ name }) => name));

export class WaitsWriter {
  readonly #awaits: Awaits;

  constructor(
    private readonly journal: Journal,
    private readonly graph: WaitGraph,
    private readonly names: Names,
    private readonly places: Places,
  ) {
    this.#awaits = new Awaits(journal, places);
  }

  cycle(dependencies: Dependency[]): string[] {
    const links = dependencies.map((dependency, i) => this.#link(dependencies.at(i - 1)!.of, dependency));
    return ['A cycle:', ...indent(cut(links, MAX.links))];
  }

  /**
   * A paragraph for each stuck wait, starting with those in `first`. Those that wait in the same place for the same
   * thing share one.
   */
  paragraphs(first: Stuck[]): string[][] {
    const subjects = new Map<unknown, number>();
    const groups = groupBy(new Set([...first, ...this.graph.stuck]), ({ task, pending }) => {
      const ends = pending && endsOf(pending.operation, pending.subject).map(([end]) => end);
      const subject = pending?.waker === 'call' ? 'a call' : pending?.subject;
      const ids = (ends?.length ? ends : [subject ?? `${task.state} ${task.ready > 0}`]).map(
        (each) => subjects.get(each) ?? subjects.set(each, subjects.size).size - 1,
      );
      const site = pending?.origin ?? this.#awaits.innermost(task)[0] ?? task.lastSite ?? task.site;
      return [this.places.nearest(site), pending?.operation, ...ids].join();
    });
    const left = groups.slice(MAX.paragraphs).flat().length;
    return [
      ...groups.slice(0, MAX.paragraphs).map((group) => this.#paragraph(group)),
      this.#otherAwaits(),
      ...(left > 0 ? [[`${left} more are in error.blocked.`]] : []),
    ];
  }

  #link(from: Stuck, { of, as, subject }: Dependency): string {
    const [who, other] = [this.names.who(from), of === from ? 'it' : this.names.who(of)];
    if (as === 'task') return `${who} awaits ${other}`;
    const thing = this.names.thing(subject);
    if (as === 'holder') return `${who} waits for ${thing}, which ${other} holds`;
    if (as === 'ahead') return `${who} waits for ${thing}, behind ${other}`;
    if (as === 'member') return `${who} waits for ${thing}, which counts ${other}`;
    if (as === 'last') return `${who} waits on ${thing}, and only ${other} is left to use it`;
    return as === 'send'
      ? `${who} waits to receive from ${thing}, whose sender is ${other}`
      : `${who} waits to send on ${thing}, whose receiver is ${other}`;
  }

  #paragraph(group: Stuck[]): string[] {
    const { task, pending } = group[0]!;
    const who = list(group.map((each) => this.names.who(each)));
    const s = group.length > 1 ? '' : 's';
    const started = task.kind === 'go' ? this.#at(`${task.name} was started`, task.site, 1) : [];
    if (pending) {
      const head = `${who} wait${s} ${this.names.wait(pending.operation, pending.subject)}`;
      return [
        head,
        ...indent([
          ...indent(this.places.quoted(pending.origin, MAX.frames)),
          ...this.#whom(pending),
          ...started,
        ]),
      ];
    }
    const awaited = task.liveTasksAwaited;
    const what =
      awaited.length > 0 ? namesOf(awaited) : task.state === 'queued' ? 'a turn to start' : 'a plain promise';
    const head = task.ready > 0 ? `${who} ${s ? 'is' : 'are'} ready to go on` : `${who} await${s} ${what}`;
    const awaits = this.#quoteAwaits(this.#awaits.innermost(task));
    const last = task.lastSite ? this.#at(`The last step of ${task.name} was`, task.lastSite, 1) : [];
    return [head, ...indent([...(awaits.length > 0 ? awaits : last), ...started])];
  }

  /** The test may be stuck on a plain promise, while the waits that it has started are only in the background. */
  #otherAwaits(): string[] {
    const [test] = this.journal.tasks;
    const waits =
      test?.kind === 'test' ? this.graph.ofTask(test).flatMap(({ pending }) => pending ?? []) : [];
    const awaits = waits.length > 0 ? this.#awaits.innermost(test!, waits) : [];
    return awaits.length > 0
      ? ['the test also awaits a plain promise', ...indent(this.#quoteAwaits(awaits))]
      : [];
  }

  #quoteAwaits(sites: Error[]): string[] {
    const more = sites.length > MAX.awaits ? [`and others in ${sites.length - MAX.awaits} more places`] : [];
    const quoted = sites
      .slice(0, MAX.awaits)
      .flatMap((site, i) => [
        ...(i > 0 ? ['and another'] : []),
        ...indent(this.places.quoted(site, MAX.frames)),
      ]);
    return [...quoted, ...more];
  }

  /** What is known about the tasks that could end the wait. */
  #whom(pending: PendingWait): string[] {
    const { operation, subject } = pending;
    if (subject instanceof Permits) return this.#holders(pending, subject);
    if (subject instanceof Counter) {
      const members = this.graph.membersOf(subject);
      return [`Its count is ${subject.count}${members.length > 0 ? `, with ${namesOf(members)}` : ''}.`];
    }
    return endsOf(operation, subject).flatMap(([channel, side]) => {
      const history = this.journal.historyOf(channel);
      if (history.madeAt === undefined) return [];
      const [other, phrase] =
        side === 'send' ? (['receive', 'receive from'] as const) : (['send', 'send on'] as const);
      const name = this.names.thing(channel);
      const last = [...(history[other]?.values() ?? [])].at(-1);
      if (last === undefined) return [`No task has tried to ${phrase} ${name}.`];
      return this.#at(
        `The last to ${phrase} ${name} was ${this.#nameWithState(last.owner.chain.task)}`,
        last.site,
        1,
      );
    });
  }

  #holders(pending: PendingWait, lock: Permits): string[] {
    const { holds = [] } = this.journal.historyOf(lock);
    const ahead = this.graph.aheadOf(pending);
    const lines = holds.slice(0, MAX.holders).flatMap(({ owner: { chain }, site }) => {
      const holder =
        chain.task.state !== 'ended' || this.graph.ofChain(chain).length > 0
          ? this.names.chain(chain)
          : this.#nameWithState(chain.task);
      return this.#at(`The lock was taken by ${holder}`, site, MAX.frames);
    });
    if (holds.length === 0) lines.push('No task of this run holds it.');
    if (holds.length > MAX.holders) lines.push(`${holds.length - MAX.holders} more hold it.`);
    return ahead ? [`It is queued behind ${this.names.who(ahead)}.`, ...lines] : lines;
  }

  #nameWithState({ name, state, failure }: Task): string {
    return state === 'ended' ? `${name}, which has since ${failure ? 'thrown' : 'ended'}` : name;
  }

  #at(sentence: string, site: Error | undefined, frames: number): string[] {
    const places = this.places.quoted(site, frames);
    return [`${sentence}${places.length > 0 ? ':' : '.'}`, ...indent(places)];
  }
}
