/**
 * A node in a tree of cancellation, behind scopes and task groups. As in Go's context:
 *
 * - A node joins its parent and starts its timer when it is made, and gives up both when it ends.
 * - Its signal is the host's own, with one hidden property that leads back here.
 * - An abort goes down the tree in a loop, so no depth can overflow the stack.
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
import { hasListener, Link } from './link.js';

export interface NodeOptions {
  /** In milliseconds. */
  timeout?: number;
  /** When that runs out, in milliseconds since 1970. */
  deadline?: number;
  /** Whether a process signal ends it. */
  hearsProcess?: boolean;
  link?: Link<CancelNode>;
}

/** What may end a node, or one above it, while the program does nothing. `foreign` is a signal that is not ours. */
type Cause = 'timer' | 'process' | 'foreign' | undefined;

/** While an abort is going down a tree: the nodes that it has reached. */
let reached: CancelNode[] | undefined;

export class CancelNode implements Watched, TimedScope {
  readonly #controller = newController();
  readonly signal: AbortSignal = this.#controller.signal;
  /** When it or an ancestor times out, in milliseconds since 1970. */
  readonly deadline: number;
  readonly #parentSignal: AbortSignal | undefined;
  readonly #link: Link<CancelNode>;
  readonly #children = new Set<Link<CancelNode>>();
  readonly #timeout: number;
  readonly #operation: string;
  /** When that runs out, on our own clock. */
  readonly #due: number;
  /** The first to time out, of this node and its ancestors. */
  readonly #earliest: CancelNode;
  readonly #cause: Cause;
  readonly #alarm: Alarm | undefined;

  constructor(parentSignal: AbortSignal | undefined, options: NodeOptions = {}) {
    const { timeout = Infinity, deadline = Date.now() + timeout, link = new Link<CancelNode>() } = options;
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
      isFirstTimer || inherited === 'timer' ? 'timer' : options.hearsProcess ? 'process' : inherited;
  }

  /** Ends this node and all below it. The first reason stands. */
  cancel(reason?: unknown): void {
    this.#cancel(reason);
  }

  /** Times out if the deadline has passed, although a busy thread has kept the timer from firing. */
  catchUp(): void {
    if (!this.signal.aborted && this.#earliest.#isLate()) this.#earliest.#timeOut();
  }

  watched(change: 1 | -1, purpose: Purpose): void {
    const cause = this.#cause;
    this.#link.countUser(change);
    if (purpose === 'child') return;
    // A service may prepare for a shutdown, with `afterAbort` or a stage's signal, and still run out of work.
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

  /** Called once, as it ends for any reason. */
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

  /** Gives the way to unlink. */
  #adopt(link: Link<CancelNode>): () => void {
    this.#children.add(link);
    this.#link.countUser(1);
    return () => {
      this.#children.delete(link);
      this.#link.countUser(-1);
    };
  }

  /** `#adopt` for a parent that is not ours. It may be an `AbortSignal.any` between two of our nodes. */
  static #follow(parent: AbortSignal, link: Link<CancelNode>): () => void {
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
