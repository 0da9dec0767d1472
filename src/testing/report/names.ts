/** The names that one report uses for each task, channel and lock. */
import type { Subject } from '../../internal/subject.js';
import type { CallChain } from '../journal/chains.js';
import type { Journal } from '../journal/journal.js';
import { endsOf, WrappedCall, type Step } from '../journal/steps.js';
import type { Stuck } from '../journal/stuck.js';
import { numberCalls } from './call-numbers.js';
import { list } from './text.js';
import type { WaitGraph } from './wait-graph.js';

const VERBS: Record<string, string> = {
  send: 'to send on',
  receive: 'to receive from',
  lock: 'to lock',
  rLock: 'to read-lock',
  acquire: 'to acquire',
  wait: 'for',
  start: 'for room in',
};

/** For example, `lock` from `Mutex.lock`. */
export const methodOf = (operation: string): string => operation.slice(operation.indexOf('.') + 1);

export class Names {
  /** Each object that has been mentioned. Those with no name are numbered in that order. */
  readonly mentioned = new Map<object, string>();
  readonly #counts = new Map<string, number>();
  readonly #calls: Map<CallChain, number | undefined>;

  /** @param steps The steps that the report shows. */
  constructor(
    private readonly journal: Journal,
    graph: WaitGraph,
    steps: Step[],
  ) {
    const waits = graph.stuck.flatMap(({ pending }) => pending ?? []);
    const holds = [...new Set(waits.map(({ subject }) => subject))].flatMap((subject) =>
      subject ? (journal.historyOf(subject).holds ?? []) : [],
    );
    this.#calls = numberCalls(new Set([...steps, ...waits, ...holds].map(({ owner }) => owner.chain)));
  }

  who({ task, pending }: Stuck): string {
    return pending ? this.chain(pending.owner.chain) : task.name;
  }

  /** If a task has several calls in progress, the name says which call. */
  chain(chain: CallChain): string {
    const call = this.#calls.get(chain);
    return call === undefined ? chain.task.name : `call ${call} of ${chain.task.name}`;
  }

  inTable(chain: CallChain): string {
    const call = this.#calls.get(chain);
    return call !== undefined && chain.task.kind === 'test' ? `call ${call}` : this.chain(chain);
  }

  thing(subject: unknown): string {
    const { name, kind = 'channel', signal, promise } = subject as Subject;
    if (signal) return 'a signal';
    if (promise) return this.journal.promisesOfTasks.get(promise)?.name ?? 'a promise';
    if (kind === 'timer') return 'a timer';
    if (!this.mentioned.has(subject as object)) {
      const plain = name === undefined ? kind : `${kind} "${name}"`;
      const count = (this.#counts.get(plain) ?? 0) + 1;
      this.#counts.set(plain, count);
      this.mentioned.set(subject as object, name === undefined || count > 1 ? `${plain} #${count}` : plain);
    }
    return this.mentioned.get(subject as object)!;
  }

  /** What follows "waits", as in `to send on channel "jobs"`. */
  wait(operation: string, subject: unknown): string {
    if (subject instanceof WrappedCall)
      return `for ${subject.text()}${subject.hasBegun && subject.fault?.kind === 'hang' ? ', which hangs by an injected fault' : ''}`;
    if (operation === 'select') {
      const cases = endsOf(operation, subject).map(
        ([end, side]) => `${side === 'send' ? 'a send on ' : ''}${this.thing(end)}`,
      );
      return `in select for ${list(cases, 'or')}`;
    }
    if (operation === 'mapConcurrent') return 'for its calls';
    if (operation === 'read') return 'to read its source';
    if (subject === undefined) return `in ${operation}`;
    const verb = VERBS[methodOf(operation)];
    return `${verb ?? `in ${operation} on`} ${this.thing(subject)}`;
  }
}
