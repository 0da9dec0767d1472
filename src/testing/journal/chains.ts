/**
 * Tracks which code is running. A task may have several operations in progress, as in
 * `Promise.all([pay(a, b), pay(b, a)])`. So a task is a tree of call chains, each with at most one pending
 * operation. Invariants:
 *
 * - The async context holds the latest operation of the code that runs in it. The next operation derives its key
 *   from that one, so keys do not depend on how other chains are scheduled.
 * - Chains are only for reports. No key depends on them.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { PickOwner } from '../picks/picks.js';
import type { Task } from './task.js';

/**
 * A loop that races two operations branches on every iteration. A chain keeps at most this many ancestors, so that
 * old ones can be garbage collected.
 */
const MAX_DEPTH = 64;

/** A call chain: operations that follow one another. */
export class CallChain {
  last: Operation;
  /** The chain that it branched from, and those before that, nearest first. A task's first chain has none. */
  readonly ancestors: readonly CallChain[];

  constructor(
    readonly task: Task,
    readonly first: Operation,
    parent?: CallChain,
  ) {
    this.last = first;
    const ancestors = parent ? [parent, ...parent.ancestors] : [];
    this.ancestors = ancestors.length > MAX_DEPTH ? ancestors.slice(-1) : ancestors;
  }

  get parent(): CallChain | undefined {
    return this.ancestors[0];
  }

  /** Whether it is `other`, or has branched from it. */
  isWithin(other: CallChain): boolean {
    return this === other || this.ancestors.includes(other);
  }
}

/**
 * Something that a task awaits, such as a send, a timer or a wrapped call, together with the synchronous work just
 * before it.
 */
export class Operation extends PickOwner {
  /** It is `open` while the task has only done things that need no `await`. */
  state: 'open' | 'pending' | 'done' | 'cancelled' = 'open';
  chain!: CallChain;
  /** The operation that the same code had started, and not awaited, when this one began. */
  sibling: Operation | undefined;
  /** The latest join of which this is the first operation. */
  join: Join | undefined;
  /** If it is the last operation of a join: the first operation of that join. */
  joinedWith: Operation | undefined;
  /** When it began and ended, as values of `Chains.now`, and the step of the run in which it ended. */
  beganAt = 0;
  endedAt = 0;
  endedIn = -1;
}

/** A point at which code awaits several operations together, as `Promise.all` or `Promise.race` does. */
interface Join {
  readonly first: Operation;
  readonly at: number;
}

export interface Context {
  readonly chains: Chains;
  readonly operation: Operation;
  readonly join?: Join;
  /** Whether the code has left the run, and uses real time. */
  readonly isOutside?: true;
}

export const contexts = new AsyncLocalStorage<Context>();

/**
 * Moves a pending operation to a chain of its own, because another is about to begin beside it. Returns their
 * common parent.
 */
function branchOff(operation: Operation): CallChain {
  const { chain } = operation;
  if (chain.first === operation && chain.parent) return chain.parent;
  operation.chain = new CallChain(chain.task, operation, chain);
  return chain;
}

/** The chains of one run. */
export class Chains {
  /** Counts the beginnings and ends of operations. */
  now = 0;
  /** Counts the steps of the run. */
  step = 0;
  readonly #lastEnded = new WeakMap<Task, Operation>();

  /** The latest operation of the calling code. */
  get current(): Operation {
    return contexts.getStore()!.operation;
  }

  startStep(): void {
    this.step++;
  }

  /** Returns the operation that represents the start of a task. */
  startTask(task: Task, key: number): Operation {
    const start = new Operation(key);
    start.state = 'done';
    start.chain = new CallChain(task, start);
    return start;
  }

  /** Runs `work` as the code that follows `operation`. */
  after<R>(operation: Operation, work: () => R): R {
    return contexts.run({ chains: this, operation }, work);
  }

  outside<R>(operation: Operation, work: () => R): R {
    return contexts.run({ chains: this, operation, isOutside: true }, work);
  }

  /** The operation that the calling code will begin next. */
  open(): Operation {
    const context = contexts.getStore()!;
    if (context.operation.state === 'open') return context.operation;
    const operation = new Operation(context.operation.nextChildKey());
    operation.beganAt = operation.endedAt = ++this.now;
    operation.endedIn = this.step;
    this.#place(operation, context);
    contexts.enterWith({ chains: this, operation });
    return operation;
  }

  begin(operation = this.open()): Operation {
    const { chain } = operation;
    if (chain.last !== operation) operation.chain = new CallChain(chain.task, operation, chain);
    operation.state = 'pending';
    operation.beganAt = ++this.now;
    operation.endedAt = Infinity;
    return operation;
  }

  end(operation: Operation, state: 'done' | 'cancelled' = 'done'): void {
    operation.state = state;
    operation.endedAt = ++this.now;
    operation.endedIn = this.step;
    if (state === 'done') this.#lastEnded.set(operation.chain.task, operation);
  }

  /**
   * Records that the calling code awaits a promise that was created at `madeAt`. If that was before an earlier
   * operation which is still pending, the code is the common caller of both, as with `Promise.all`. What it does
   * next then belongs to neither of their chains.
   */
  noteAwait(madeAt: number): void {
    const { operation, join } = contexts.getStore()!;
    if (operation.state !== 'pending') return;
    const latest = join?.first ?? operation;
    let first = latest;
    while (first.sibling?.state === 'pending' && madeAt < first.sibling.beganAt) first = first.sibling;
    if (first === latest) return;
    // In `withTimeout(db.get())` the promise is created after the call has begun, but still represents that call
    // too.
    operation.joinedWith = first = first.joinedWith ?? first;
    first.join = { first, at: this.now };
    contexts.enterWith({ chains: this, operation, join: first.join });
  }

  /** Puts a new operation on the chain that it continues, or on a new one. */
  #place(operation: Operation, { operation: previous, join }: Context): void {
    const { chain } = previous;
    const branchFrom = (parent: CallChain): void =>
      void (operation.chain = new CallChain(chain.task, operation, parent));
    const waker = this.#lastEnded.get(chain.task);
    if (join && waker && waker.endedAt > join.at)
      return branchFrom(isComplete(join, previous) ? join.first.chain.parent! : waker.chain);
    if (previous.state === 'pending') {
      operation.sibling = previous;
      // Otherwise the list of siblings would grow for ever.
      if (previous.sibling?.state !== 'pending') previous.sibling = undefined;
      return branchFrom(branchOff(previous));
    }
    const last = chain.last;
    const isOnChain = last.chain === chain;
    if (isOnChain && last.state === 'pending') branchOff(last);
    // A caller resumes with the async context of its callee's first operation, in the step that ended the callee's
    // last.
    else if (last === previous || (isOnChain && last.endedIn === this.step)) {
      (operation.chain = chain).last = operation;
      return;
    }
    branchFrom(chain);
  }
}

/**
 * Whether a join has waited for all of several operations, in the outermost caller. If not, the code continues the
 * chain of the operation that ended last. That is the winner of a race against a timeout, or part of a call that is
 * itself one of several.
 */
function isComplete(join: Join, last: Operation): boolean {
  const { first } = join;
  if (first.join !== join || first.sibling?.state === 'done') return false;
  const states = [];
  for (let each: Operation | undefined = last; each; each = each === first ? undefined : each.sibling)
    states.push(each.state);
  return !states.includes('pending') && states.filter((state) => state === 'done').length > 1;
}
