/** The wait-for graph: what each stuck task or wait depends on. */
import type { AcquireRequest } from '../../internal/acquire-request.js';
import { Counter } from '../../internal/counter.js';
import { Permits } from '../../internal/permits.js';
import type { CallChain } from '../journal/chains.js';
import type { Journal, PendingWait } from '../journal/journal.js';
import { endsOf } from '../journal/steps.js';
import { sourceOf, stuckIn, type Stuck } from '../journal/stuck.js';
import type { Task } from '../journal/task.js';

/** The most holders or partners that are followed from one wait, which keeps the search linear. */
const FOLLOWED = 32;

/** An edge of the graph: why one stuck wait needs another to make progress. */
export interface Dependency {
  readonly of: Stuck;
  /**
   * `send` and `receive` say what the other has done on the channel before. `last` means that it has not used the
   * channel, but is the only other task left.
   */
  readonly as: 'holder' | 'ahead' | 'member' | 'task' | 'send' | 'receive' | 'last';
  readonly subject?: unknown;
}

function addTo<Key>(map: Map<Key, Stuck[]>, key: Key, stuck: Stuck): void {
  (map.get(key) ?? map.set(key, []).get(key)!).push(stuck);
}

const isOnOtherTask = (pending: PendingWait, journal: Journal): boolean =>
  pending.waker === 'task' || (pending.waker === undefined && sourceOf(pending, journal) === 'run');

export class WaitGraph {
  readonly stuck: Stuck[];
  readonly #byTask = new Map<Task, Stuck[]>();
  readonly #byChain = new Map<CallChain, Stuck[]>();
  readonly #byWait = new Map<object, Stuck>();
  readonly #taskLists = new Map<object, Task[]>();

  /**
   * @param hasThrown Whether an error ended the run early. A task that awaits a plain promise, a call or a timer
   *   then does not count as stuck.
   */
  constructor(
    private readonly journal: Journal,
    hasThrown: boolean,
  ) {
    // A stage waits for its calls and its sends. That is worth showing only if none of those is itself a wait.
    const all = stuckIn(journal).filter(
      ({ pending }) => !hasThrown || (pending && isOnOtherTask(pending, journal)),
    );
    const isSummary = ({ pending }: Stuck): boolean => pending?.waker === 'calls';
    const detailed = new Set(all.filter((each) => !isSummary(each)).map(({ task }) => task));
    this.stuck = all.filter((each) => !isSummary(each) || !detailed.has(each.task));
    for (const stuck of this.stuck) {
      addTo(this.#byTask, stuck.task, stuck);
      if (stuck.pending === undefined) continue;
      this.#byWait.set(stuck.pending.wait, stuck);
      const { chain } = stuck.pending.owner;
      for (const each of [chain, ...chain.ancestors]) addTo(this.#byChain, each, stuck);
    }
  }

  ofTask(task: Task): Stuck[] {
    return this.#byTask.get(task) ?? [];
  }

  /** The waits of a call chain, and of those that have branched from it. */
  ofChain(chain: CallChain): Stuck[] {
    return this.#byChain.get(chain) ?? [];
  }

  /** The tasks of a group that have not ended. */
  membersOf(group: object): Task[] {
    return this.#cachedTasks(group, () => [...this.journal.tasks].filter((task) => task.group === group));
  }

  /**
   * The first waiter for a lock that has enough free permits for `pending`, and so blocks it only by being ahead in
   * the queue.
   */
  aheadOf({ subject, wait }: PendingWait): Stuck | undefined {
    if (!(subject instanceof Permits) || (wait as AcquireRequest).count > subject.free) return undefined;
    return this.#byWait.get(subject.requests!.first!);
  }

  /** Finds a cycle of dependencies. A cycle of locks alone is the most certain, so it is looked for first. */
  findCycle(): Dependency[] | undefined {
    const isSure = ({ as }: Dependency): boolean => as !== 'send' && as !== 'receive';
    return this.#search(isSure) ?? this.#search(() => true) ?? this.#lastTwo();
  }

  #dependenciesOf(stuck: Stuck): Dependency[] {
    const { task, pending } = stuck;
    const all = (tasks: Task[], as: Dependency['as'], subject?: unknown): Dependency[] =>
      tasks.flatMap((each) => this.ofTask(each).slice(0, FOLLOWED)).map((of) => ({ of, as, subject }));
    if (pending === undefined) return all(task.liveTasksAwaited, 'task');

    const { operation, subject } = pending;
    if (subject instanceof Counter) return all(this.membersOf(subject), 'member', subject);
    if (subject instanceof Permits) {
      const ahead = this.aheadOf(pending);
      if (ahead) return [{ of: ahead, as: 'ahead', subject }];
      return (this.journal.historyOf(subject).holds ?? [])
        .slice(0, FOLLOWED)
        .flatMap(({ owner: { chain } }): Dependency[] => {
          const waits = this.ofChain(chain).slice(0, FOLLOWED);
          return waits.length > 0
            ? waits.map((of) => ({ of, as: 'holder', subject }))
            : all([chain.task], 'holder', subject);
        });
    }
    return endsOf(operation, subject).flatMap(([channel, side]) => {
      const other = side === 'send' ? 'receive' : 'send';
      const uses = this.journal.historyOf(channel)[other];
      const partners = uses ? this.#cachedTasks(uses, () => [...uses.keys()].slice(-FOLLOWED)) : [];
      return all(partners, other, channel).filter(({ of }) => of !== stuck);
    });
  }

  /**
   * Finds a cycle when only two are left: one needs the other, and that one waits on a channel with no known
   * partner.
   */
  #lastTwo(): Dependency[] | undefined {
    if (this.stuck.length !== 2) return undefined;
    for (const stuck of this.stuck) {
      const dependency = this.#dependenciesOf(stuck).find(({ of }) => of !== stuck);
      const { operation = '', subject } = dependency?.of.pending ?? {};
      const [channel] = endsOf(operation, subject).find(([end]) => end.kind === 'channel') ?? [];
      // Awaiting a task does not keep that task from using its channel.
      if (channel && dependency!.as !== 'task' && dependency!.as !== 'member')
        return [dependency!, { of: stuck, as: 'last', subject: channel }];
    }
    return undefined;
  }

  #cachedTasks(key: object, list: () => Task[]): Task[] {
    if (!this.#taskLists.has(key)) this.#taskLists.set(key, list());
    return this.#taskLists.get(key)!;
  }

  /** Depth-first search in a loop, because a chain of tasks may be longer than the stack allows. */
  #search(counts: (dependency: Dependency) => boolean): Dependency[] | undefined {
    const seen = new Set<Stuck>();
    /** The index of each node that is on the path. */
    const places = new Map<Stuck, number>();
    const starts = this.stuck.map((of): Dependency => ({ of, as: 'task' })).reverse();
    const path: { dependency?: Dependency; untried: Dependency[] }[] = [{ untried: starts }];
    for (let last; (last = path.at(-1));) {
      const dependency = last.untried.pop();
      if (dependency === undefined) {
        path.pop();
        if (last.dependency) places.delete(last.dependency.of);
      } else if (places.has(dependency.of)) {
        return [...path.slice(places.get(dependency.of)! + 1).map((each) => each.dependency!), dependency];
      } else if (!seen.has(dependency.of)) {
        seen.add(dependency.of);
        places.set(dependency.of, path.length);
        path.push({ dependency, untried: this.#dependenciesOf(dependency.of).filter(counts).reverse() });
      }
    }
    return undefined;
  }
}
