/**
 * A node in the cancellation tree that scopes and task groups are built on. As in Go's `context`:
 *
 * - A node joins its parent and starts its timer when it is created, and releases both when it ends.
 * - Its signal is a native `AbortSignal`, with one hidden property that points back to the node.
 * - An abort travels down the tree in a loop rather than by recursion, so no depth can overflow the stack.
 */
import {
  foreignWatchers,
  newController,
  onAbort,
  reasonOf,
  SCOPE,
  type Purpose,
  type Watched,
} from '../../internal/cancel.js';
import { checkSignal } from '../../internal/check.js';
import { TimeoutError } from '../../internal/errors.js';
import { Alarm, hasPassed } from '../../internal/time/alarm.js';
import { now } from '../../internal/time/current-clock.js';
import { addTimedScope, countCertainWatcher, removeTimedScope, type TimedScope } from './keep-alive.js';
import { hasListener, ParentLink } from './parent-link.js';

export interface NodeOptions {
  /** In milliseconds. */
  timeout?: number;
  /** When the timeout expires, in milliseconds since 1970. */
  deadline?: number;
  /** Whether a process signal ends it. */
  listensToProcess?: boolean;
  link?: ParentLink<CancelNode>;
}

/**
 * What may end a node, or one of its ancestors, while the program is idle. `foreign` is a signal that is not a
 * scope's.
 */
type Cause = 'timer' | 'process' | 'foreign' | undefined;

/** While an abort is travelling down a tree: the nodes that it has reached. */
let reached: CancelNode[] | undefined;

export class CancelNode implements Watched, TimedScope {
  readonly #controller = newController();
  readonly signal: AbortSignal = this.#controller.signal;
  /** When it or an ancestor times out, in milliseconds since 1970. */
  readonly deadline: number;
  readonly #parentSignal: AbortSignal | undefined;
  readonly #link: ParentLink<CancelNode>;
  readonly #children = new Set<ParentLink<CancelNode>>();
  readonly #timeout: number;
  readonly #operation: string;
  /** When its own timeout expires, on the library's clock. */
  readonly #due: number;
  /** Whichever of this node and its ancestors times out first. */
  readonly #earliest: CancelNode;
  readonly #cause: Cause;
  readonly #alarm: Alarm | undefined;

  constructor(parentSignal: AbortSignal | undefined, options: NodeOptions = {}) {
    const {
      timeout = Infinity,
      deadline = Date.now() + timeout,
      link = new ParentLink<CancelNode>(),
    } = options;
    const parent = nodeOf(checkSignal(parentSignal, 'parent'));
    this.deadline = Math.min(deadline, parent?.deadline ?? Infinity);
    this.#parentSignal = parentSignal;
    this.#link = link;
    this.#timeout = Math.max(timeout, 0);
    this.#operation = options.deadline === undefined ? 'withTimeout' : 'withDeadline';
    this.#due = timeout < Infinity ? now() + timeout : Infinity;
    this.#earliest = parent && parent.#earliest.#due <= this.#due ? parent.#earliest : this;
    Object.defineProperty(this.signal, SCOPE, { value: this });

    if (parentSignal?.aborted) {
      this.#controller.abort(reasonOf(parentSignal));
      return;
    }
    if (parentSignal) link.join(this, parent ? parent.#adopt(link) : CancelNode.#follow(parentSignal, link));
    if (timeout < Infinity) this.#alarm = new Alarm(this.#due, () => this.#earliest.#timeOut(), false);

    const inherited = parent ? parent.#cause : parentSignal && 'foreign';
    const isFirstTimer = inherited !== 'timer' && this.#alarm?.isUnreffed;
    if (isFirstTimer) addTimedScope(this);
    this.#cause =
      isFirstTimer || inherited === 'timer' ? 'timer' : options.listensToProcess ? 'process' : inherited;
  }

  /** Ends this node and all its descendants. Only the first reason counts. */
  cancel(reason?: unknown): void {
    this.#cancel(reason);
  }

  /** Times out now if the deadline has passed but a busy thread has kept the timer from firing. */
  catchUp(): void {
    if (!this.signal.aborted && this.#earliest.#isLate()) this.#earliest.#timeOut();
  }

  watched(change: 1 | -1, purpose: Purpose): void {
    const cause = this.#cause;
    this.#link.countDependant(change);
    if (purpose === 'child') return;
    // Only a blocked call keeps the process alive for a process signal. A service that merely prepares for a
    // shutdown, with `afterAbort` or a stage's signal, may still run out of work and exit.
    if (cause === 'timer' || (cause === 'process' && purpose === 'wait')) countCertainWatcher(change);
    else if (cause === 'foreign') foreignWatchers.watched(change, purpose);
  }

  isListenedTo(): boolean {
    const nodes: CancelNode[] = [this];
    for (const node of nodes) {
      if (hasListener(node.signal)) return true;
      node.#addChildrenTo(nodes);
    }
    return false;
  }

  /** Called once, when the node ends for any reason. */
  protected ended(): void {}

  #cancel(reason: unknown): void {
    const outer = reached;
    const nodes = (reached = [this as CancelNode]);
    try {
      for (const node of nodes) {
        if (node.signal.aborted) continue;
        node.#end(reason);
        node.#addChildrenTo(nodes);
      }
    } finally {
      reached = outer;
    }
  }

  #end(reason: unknown): void {
    if (this.#earliest === this && this.#isLate()) reason = this.#timeoutError();
    else if (this.#parentSignal?.aborted) reason = reasonOf(this.#parentSignal);
    this.#alarm?.cancel();
    this.#link.cut();
    removeTimedScope(this);
    this.ended();
    this.#controller.abort(reason);
  }

  #isLate(): boolean {
    return this.#due < Infinity && hasPassed(this.#due);
  }

  #timeoutError(): TimeoutError {
    return new TimeoutError(this.#timeout, this.#operation);
  }

  #timeOut(): void {
    this.#cancel(this.#timeoutError());
  }

  #addChildrenTo(nodes: CancelNode[]): void {
    for (const { child } of this.#children) if (child) nodes.push(child);
  }

  /** Adds a child, and returns a function that removes it. */
  #adopt(link: ParentLink<CancelNode>): () => void {
    this.#children.add(link);
    this.#link.countDependant(1);
    return () => {
      this.#children.delete(link);
      this.#link.countDependant(-1);
    };
  }

  /** Like `#adopt`, for a parent signal that is not a scope's. It may be an `AbortSignal.any` between two scopes. */
  static #follow(parent: AbortSignal, link: ParentLink<CancelNode>): () => void {
    const follow = (reason: unknown): void => {
      const { child } = link;
      if (child && reached) reached.push(child);
      else if (child) child.#cancel(reason);
    };
    return onAbort(parent, follow, 'child');
  }
}

function nodeOf(signal: AbortSignal | undefined): CancelNode | undefined {
  const node = (signal as { [SCOPE]?: Watched } | undefined)?.[SCOPE];
  return node instanceof CancelNode ? node : undefined;
}
