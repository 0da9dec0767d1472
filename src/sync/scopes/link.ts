/** How a parent holds a child in a tree of cancellation. */
import { builtin } from '../../internal/host.js';

/** Whether anything listens for the abort, or `undefined` where the host cannot say. */
export function hasListener(signal: AbortSignal): boolean | undefined {
  try {
    const listeners = builtin('events')?.getEventListeners(signal, 'abort');
    return listeners && listeners.length > 0;
  } catch {
    return undefined; // jsdom's signals are not Node's.
  }
}

/** A scope's link, which holds it until it ends. */
export class Link<Child> {
  protected held: Child | undefined;
  #unlink: (() => void) | undefined;

  get child(): Child | undefined {
    return this.held;
  }

  join(child: Child, unlink: () => void): void {
    this.held = child;
    this.#unlink = unlink;
  }

  cut(): void {
    this.#unlink?.();
    this.#unlink = undefined;
  }

  /** A task, a wait or a child has begun (1) or ceased (-1) to depend on the child's abort. */
  countUser(_change: 1 | -1): void {}
}

// It has each link weakly, or it would keep a whole tree that has been dropped.
const collected = /* @__PURE__ */ new FinalizationRegistry<WeakRef<Link<unknown>>>((link) =>
  link.deref()?.cut(),
);

/**
 * A task group's link. Nobody ends a group that is dropped before its `wait`, so while it has no user and its
 * signal has no listener, the parent lets it be collected. Whoever still has the signal keeps it alive.
 */
export class WeakLink<Child extends { signal: AbortSignal }> extends Link<Child> {
  #weak: WeakRef<Child> | undefined;
  #users = 0;

  override get child(): Child | undefined {
    return this.#weak?.deref();
  }

  override join(child: Child, unlink: () => void): void {
    super.join(child, unlink);
    this.#weak = new WeakRef(child);
    collected.register(child, new WeakRef(this));
  }

  override countUser(change: 1 | -1): void {
    const { child } = this;
    this.#users += change;
    this.held = child && this.#users === 0 && hasListener(child.signal) === false ? undefined : child;
  }

  /** The signal is being handed out, so holds on until its taker has had time to listen. */
  lend(): void {
    if (this.#weak === undefined || this.#users > 0) return;
    this.countUser(1);
    void Promise.resolve().then(() => this.countUser(-1));
  }
}
