/** On whom each who is stuck depends. */
import type { AcquireRequest } from '../../internal/acquire-request.js';
import { Counter } from '../../internal/counter.js';
import { Permits } from '../../internal/permits.js';
import type { Chain } from '../journal/chains.js';
import type { Journal, Pending } from '../journal/journal.js';
import { endsOf } from '../journal/steps.js';
import { sourceOf, stuckIn, type Stuck } from '../journal/stuck.js';
import type { Task } from '../journal/task.js';

/** The most holders or partners that are followed from one wait, so that a crowd costs no more than its size. */
const FOLLOWED = 32;

/** Why one who is stuck needs another to go on. */
export interface Need {
  readonly of: Stuck;
  /** `send` and `receive` are what the other has done on the channel before. `last` has not used it, but nobody else is left. */
  readonly as: 'holder' | 'ahead' | 'member' | 'task' | 'send' | 'receive' | 'last';
  readonly subject?: unknown;
}

function addTo<Key>(map: Map<Key, Stuck[]>, key: Key, stuck: Stuck): void {
  (map.get(key) ?? map.set(key, []).get(key)!).push(stuck);
}

const isOnOtherTask = (pending: Pending, journal: Journal): boolean =>
  pending.waker === 'task' || (pending.waker === undefined && sourceOf(pending, journal) === 'run');

export class WaitGraph {
  readonly stuck: Stuck[];
  readonly #byTask = new Map<Task, Stuck[]>();
  readonly #byChain = new Map<Chain, Stuck[]>();
  readonly #byWait = new Map<object, Stuck>();
  readonly #crowds = new Map<object, Task[]>();

  /** @param hasThrown Whether an error cut the run short. Then a task that awaits a plain promise, a call or a timer is not stuck. */
  constructor(
    private readonly journal: Journal,
    hasThrown: boolean,
  ) {
    // A stage waits for its calls and its sends, so that is of interest only if none of those is a wait itself.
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
  ofChain(chain: Chain): Stuck[] {
    return this.#byChain.get(chain) ?? [];
  }

  /** The tasks of a group that have not ended. */
  membersOf(group: object): Task[] {
    return this.#crowd(group, () => [...this.journal.tasks].filter((task) => task.group === group));
  }

  /** The first in the line of a lock that would be free for `pending`, if nobody were ahead of it. */
  aheadOf({ subject, wait }: Pending): Stuck | undefined {
    if (!(subject instanceof Permits) || (wait as AcquireRequest).count > subject.free) return undefined;
    return this.#byWait.get(subject.requests!.first!);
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
    if (pending === undefined) return all(task.liveTasksAwaited, 'task');

    const { operation, subject } = pending;
    if (subject instanceof Counter) return all(this.membersOf(subject), 'member', subject);
    if (subject instanceof Permits) {
      const ahead = this.aheadOf(pending);
      if (ahead) return [{ of: ahead, as: 'ahead', subject }];
      return (this.journal.historyOf(subject).holds ?? [])
        .slice(0, FOLLOWED)
        .flatMap(({ owner: { chain } }): Need[] => {
          const waits = this.ofChain(chain).slice(0, FOLLOWED);
          return waits.length > 0
            ? waits.map((of) => ({ of, as: 'holder', subject }))
            : all([chain.task], 'holder', subject);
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
