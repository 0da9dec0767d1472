/** Who is stuck, and on whom. */
import type { Subject } from '../../internal/subject.js';
import { Counter } from '../../internal/counter.js';
import { Permits } from '../../internal/permits.js';
import type { Request } from '../../internal/request.js';
import { endsOf, type Journal, type Pending } from '../journal.js';
import type { Strand, Task } from '../task.js';

/** The most holders or partners that are followed from one wait, so that a crowd costs no more than its size. */
const FOLLOWED = 32;
/** The waits that only a task or a timer can end, besides those on channels, locks and groups. */
const INNER_OPERATIONS = [
  'sleep',
  'Cond.wait',
  'broadcast',
  'RateLimiter.acquire',
  'KeyedRateLimiter.acquire',
  'sim.idle',
  'sim.pause',
];

/** A wait, or a task that is in none of ours. */
export interface Stuck {
  readonly task: Task;
  readonly pending?: Pending;
}

/** Why one who is stuck needs another to go on. */
export interface Need {
  readonly of: Stuck;
  /** `send` and `receive` are what the other has done on the channel before. `last` has not used it, but nobody else is left. */
  readonly as: 'holder' | 'ahead' | 'member' | 'task' | 'send' | 'receive' | 'last';
  readonly subject?: unknown;
}

export const liveTasksAwaitedBy = (task: Task): Task[] =>
  [...task.awaits].filter(({ state }) => state !== 'ended');

/** Whether it is the run's own tasks and timers that would end a wait, and not a thread, a server or a plain promise. */
function isInner({ operation, subject, strand }: Pending): boolean {
  if (subject instanceof Counter) return subject.kind !== 'WorkerPool';
  if (subject instanceof Permits || INNER_OPERATIONS.includes(operation)) return true;
  const isInnerEnd = (end: Subject): boolean =>
    end.promise
      ? strand.task.run.taskOf(end.promise) !== undefined
      : end.signal !== undefined || end.kind === 'channel' || end.kind === 'timer';
  const ends = endsOf(operation, subject);
  return (ends.length > 0 || operation === 'select') && ends.every(([end]) => isInnerEnd(end));
}

/** The waits, longest first, and then the tasks that have none. */
export function stuckIn({ waits, tasks }: Journal): Stuck[] {
  const waiting = [...waits.values()].map((pending) => ({ task: pending.strand.task, pending }));
  const known = new Set(waiting.map(({ task }) => task));
  return [...waiting, ...[...tasks].filter((task) => !known.has(task)).map((task) => ({ task }))];
}

/** Whether a task is waiting for nothing that the run knows the end of, as for a file or a thread. */
export function mayHearFromOutside(journal: Journal): boolean {
  const all = stuckIn(journal);
  const accounted = new Set(all.filter(({ pending }) => pending && isInner(pending)).map(({ task }) => task));
  return all.some(
    ({ task, pending }) =>
      !accounted.has(task) &&
      task.ready === 0 &&
      (pending || (task.state === 'running' && liveTasksAwaitedBy(task).length === 0)),
  );
}

export class WaitGraph {
  readonly stuck: Stuck[];
  readonly #byTask = new Map<Task, Stuck[]>();
  readonly #byStrand = new Map<Strand, Stuck>();
  readonly #crowds = new Map<object, Task[]>();

  constructor(private readonly journal: Journal) {
    // `mapConcurrent` waits for its calls and its sends, so it is of interest only if none of those is a wait itself.
    const all = stuckIn(journal);
    const isSummary = ({ pending }: Stuck): boolean => pending?.operation === 'mapConcurrent';
    const detailed = new Set(all.filter((each) => !isSummary(each)).map(({ task }) => task));
    this.stuck = all.filter((each) => !isSummary(each) || !detailed.has(each.task));
    for (const stuck of this.stuck) {
      if (!this.#byTask.has(stuck.task)) this.#byTask.set(stuck.task, []);
      this.#byTask.get(stuck.task)!.push(stuck);
      if (stuck.pending) this.#byStrand.set(stuck.pending.strand, stuck);
    }
  }

  ofTask(task: Task): Stuck[] {
    return this.#byTask.get(task) ?? [];
  }

  ofStrand(strand: Strand): Stuck | undefined {
    return this.#byStrand.get(strand);
  }

  /** The tasks of a group that have not ended. */
  membersOf(group: object): Task[] {
    return this.#crowd(group, () => [...this.journal.tasks].filter((task) => task.group === group));
  }

  /** The first in the line of a lock that would be free for `pending`, if nobody were ahead of it. */
  aheadOf({ subject, wait }: Pending): Stuck | undefined {
    if (!(subject instanceof Permits) || (wait as Request).count > subject.free) return undefined;
    const first = this.journal.waits.get(subject.requests!.first!);
    return first && this.ofStrand(first.strand);
  }

  /** A ring of needs, each the need of the one that the last led to. One of locks alone is the surest, so it comes first. */
  findCycle(): Need[] | undefined {
    const isSure = ({ as }: Need): boolean => as !== 'send' && as !== 'receive';
    return this.#search(isSure) ?? this.#search(() => true) ?? this.#lastTwo();
  }

  #needsOf(stuck: Stuck): Need[] {
    const { task, pending } = stuck;
    const all = (tasks: Task[], as: Need['as'], subject?: unknown): Need[] =>
      tasks.flatMap((each) => this.ofTask(each).slice(0, FOLLOWED)).map((of) => ({ of, as, subject }));
    if (pending === undefined) return all(liveTasksAwaitedBy(task), 'task');

    const { operation, subject } = pending;
    if (subject instanceof Counter) return all(this.membersOf(subject), 'member', subject);
    if (subject instanceof Permits) {
      const ahead = this.aheadOf(pending);
      if (ahead) return [{ of: ahead, as: 'ahead', subject }];
      return (this.journal.historyOf(subject).holds ?? [])
        .slice(0, FOLLOWED)
        .flatMap(({ strand }): Need[] => {
          const of = this.ofStrand(strand);
          return of ? [{ of, as: 'holder', subject }] : all([strand.task], 'holder', subject);
        });
    }
    return endsOf(operation, subject).flatMap(([channel, side]) => {
      const other = side === 'send' ? 'receive' : 'send';
      const uses = this.journal.historyOf(channel)[other];
      const partners = uses ? this.#crowd(uses, () => [...uses.keys()].slice(-FOLLOWED)) : [];
      return all(partners, other, channel).filter(({ of }) => of !== stuck);
    });
  }

  /** Of two who are left, if one needs the other, and that one waits on a channel with no known partner. */
  #lastTwo(): Need[] | undefined {
    if (this.stuck.length !== 2) return undefined;
    for (const stuck of this.stuck) {
      const need = this.#needsOf(stuck).find(({ of }) => of !== stuck);
      const { operation = '', subject } = need?.of.pending ?? {};
      const [channel] = endsOf(operation, subject).find(([end]) => end.kind === 'channel') ?? [];
      // One who awaits a task has not kept it from its channel.
      if (channel && need!.as !== 'task' && need!.as !== 'member')
        return [need!, { of: stuck, as: 'last', subject: channel }];
    }
    return undefined;
  }

  #crowd(key: object, list: () => Task[]): Task[] {
    if (!this.#crowds.has(key)) this.#crowds.set(key, list());
    return this.#crowds.get(key)!;
  }

  /** Depth first, in a loop, since a chain of tasks may be longer than the stack. */
  #search(counts: (need: Need) => boolean): Need[] | undefined {
    const seen = new Set<Stuck>();
    /** Where each one on the path stands in it. */
    const places = new Map<Stuck, number>();
    const starts = this.stuck.map((of): Need => ({ of, as: 'task' })).reverse();
    const path: { need?: Need; untried: Need[] }[] = [{ untried: starts }];
    for (let last; (last = path.at(-1));) {
      const need = last.untried.pop();
      if (need === undefined) {
        path.pop();
        if (last.need) places.delete(last.need.of);
      } else if (places.has(need.of)) {
        return [...path.slice(places.get(need.of)! + 1).map((each) => each.need!), need];
      } else if (!seen.has(need.of)) {
        seen.add(need.of);
        places.set(need.of, path.length);
        path.push({ need, untried: this.#needsOf(need.of).filter(counts).reverse() });
      }
    }
    return undefined;
  }
}
