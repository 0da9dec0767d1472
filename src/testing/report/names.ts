/** What one report calls each task, channel and lock. */
import type { Subject } from '../../internal/subject.js';
import { endsOf } from '../journal.js';
import type { Run } from '../run.js';
import type { Strand } from '../task.js';
import type { Stuck, WaitGraph } from './stuck.js';
import { list } from './text.js';

const VERBS: Record<string, string> = {
  send: 'to send on',
  receive: 'to receive from',
  lock: 'to lock',
  rLock: 'to read-lock',
  acquire: 'to acquire',
  wait: 'for',
  start: 'for room in',
};

/** `lock`, of `Mutex.lock`. */
export const methodOf = (operation: string): string => operation.slice(operation.indexOf('.') + 1);

export class Names {
  /** Each thing that has been mentioned. Those with no name are numbered in that order. */
  readonly mentioned = new Map<object, string>();
  readonly #counts = new Map<string, number>();
  readonly #calls = new Map<Stuck, number>();

  constructor(
    private readonly run: Run,
    private readonly graph: WaitGraph,
  ) {}

  /** A task that is stuck in several places is told apart by its calls. */
  who(stuck: Stuck): string {
    const all = this.graph.ofTask(stuck.task);
    if (all.length === 1) return stuck.task.name;
    if (!this.#calls.has(stuck)) all.forEach((each, i) => this.#calls.set(each, i + 1));
    return `call ${this.#calls.get(stuck)} of ${stuck.task.name}`;
  }

  strand(strand: Strand): string {
    const stuck = this.graph.ofStrand(strand);
    return stuck ? this.who(stuck) : strand.task.name;
  }

  thing(subject: unknown): string {
    const { name, kind = 'channel', signal, promise } = subject as Subject;
    if (signal) return 'a signal';
    if (promise) return this.run.taskOf(promise)?.name ?? 'a promise';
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
