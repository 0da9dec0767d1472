/**
 * A node in a tree of cancellation, behind scopes and task groups. Invariants:
 *
 * - The signal is made when first read, as it costs far more than the rest. Until then the node is not
 *   linked to its parent and has no timer: nobody can tell, and it catches up at that read.
 * - An ended node has left its parent and holds no timer.
 * - A child hears of its parent node directly, not by a listener. So `listeners` and `waits` count only those
 *   who would notice an abort, here and in all descendants, and an idle tree keeps no process alive.
 */
import { Alarm, hasPassed } from '../../internal/alarm.js';
import { COUNT_WAIT, newController, onAbort, reasonOf } from '../../internal/cancel.js';
import { checkSignal } from '../../internal/check.js';
import { timerNow } from '../../internal/clock.js';
import { TimeoutError } from '../../internal/errors.js';
import { watchListeners } from './watch-listeners.js';

type OnAbort = (reason: unknown) => void;

/** The property by which a signal keeps its node. A WeakMap's table would stay at its peak size. */
const NODE = /* @__PURE__ */ Symbol('node');

const nodeOf = (signal: AbortSignal | undefined): CancelNode | undefined =>
  (signal as { [NODE]?: CancelNode } | undefined)?.[NODE];

function countWait(this: AbortSignal, change: number): void {
  nodeOf(this)?.count(0, change);
}

export class CancelNode {
  /** When it or an ancestor times out, in milliseconds since 1970. */
  readonly deadline: number;
  /** Abort listeners. */
  protected listeners = 0;
  /** Calls of ours that are blocked on the signal. */
  protected waits = 0;
  readonly #parentSignal: AbortSignal | undefined;
  readonly #parent: CancelNode | undefined;
  readonly #timeout: number;
  readonly #due: number;
  #children: Set<OnAbort> | undefined;
  #controller: AbortController | undefined;
  #ended: { reason: unknown } | undefined;
  #alarm: Alarm | undefined;
  #unlink: (() => void) | undefined;

  constructor(parent: AbortSignal | undefined, timeout = Infinity, deadline = Date.now() + timeout) {
    this.#parentSignal = checkSignal(parent, 'parent');
    this.#parent = nodeOf(parent);
    this.#timeout = timeout;
    this.#due = timeout === Infinity ? timeout : timerNow() + timeout;
    this.deadline = Math.min(deadline, this.#parent?.deadline ?? Infinity);
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) this.#start();
    return this.#controller!.signal;
  }

  /** The first reason stands. */
  cancel(reason?: unknown): void {
    if (this.#controller === undefined) this.#catchUp();
    this.#end(reason);
  }

  count(listeners: number, waits: number): void {
    if (this.#ended) return;
    this.listeners += listeners;
    this.waits += waits;
    this.#alarm?.hold(this.listeners > 0);
    this.#parent?.count(listeners, waits);
    this.counted();
  }

  /** Called when `listeners` or `waits` has changed. */
  protected counted(): void {}

  /** Links to the parent by `listen`, which gives the way to unlink. */
  protected link(listen: (onAbort: OnAbort) => () => void): () => void {
    return listen((reason) => this.cancel(reason));
  }

  #catchUp(): void {
    if (this.#parentSignal?.aborted) this.#end(reasonOf(this.#parentSignal));
    else if (this.#due !== Infinity && hasPassed(this.#due)) this.#timeOut();
  }

  #timeOut(): void {
    this.#end(new TimeoutError(Math.max(this.#timeout, 0)));
  }

  #start(): void {
    this.#catchUp();
    const { signal } = (this.#controller = newController());
    Object.defineProperty(signal, NODE, { value: this });
    if (this.#ended) return this.#controller.abort(this.#ended.reason);

    watchListeners(signal, (change) => this.count(change, 0));
    Object.defineProperty(signal, COUNT_WAIT, { value: countWait });
    if (this.#parent) this.#unlink = this.link((child) => this.#parent!.#adopt(child));
    else if (this.#parentSignal) this.#unlink = this.link((child) => onAbort(this.#parentSignal!, child));
    if (this.#due === Infinity) return;
    this.#alarm = new Alarm(this.#due, () => this.#timeOut());
    this.#alarm.hold(false);
  }

  #adopt(child: OnAbort): () => void {
    const children = (this.#children ??= new Set()).add(child);
    return () => void children.delete(child);
  }

  #end(reason: unknown): void {
    if (this.#ended) return;
    this.count(-this.listeners, -this.waits);
    this.#ended = { reason };
    this.#alarm?.cancel();
    this.#unlink?.();
    if (this.#controller === undefined) return;
    this.#controller.abort(reason);
    for (const child of this.#children ?? []) child(reasonOf(this.#controller.signal));
  }
}
