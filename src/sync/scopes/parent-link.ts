/** How a parent refers to a child in the cancellation tree. */
import { builtin } from '../../internal/host.js';

/** Whether anything listens for the abort, or `undefined` if the host cannot tell. */
export function hasListener(signal: AbortSignal): boolean | undefined {
  try {
    const listeners = builtin('events')?.getEventListeners(signal, 'abort');
    return listeners && listeners.length > 0;
  } catch {
    return undefined; // jsdom's signals are not Node's.
  }
}

/** A scope's link: a strong reference that lasts until the scope ends. */
export class ParentLink<Child> {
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

  /** Reports that a task, a wait or a child scope has started (1) or stopped (-1) depending on the child's abort. */
  countDependant(_change: 1 | -1): void {}
}

// The registry holds each link weakly. Otherwise it would keep a whole tree alive after the user has dropped it.
const collected = /* @__PURE__ */ new FinalizationRegistry<WeakRef<ParentLink<unknown>>>((link) =>
  link.deref()?.cut(),
);

/**
 * A task group's link. A group that is dropped before its `wait` is never ended. So while nothing depends on it and
 * its signal has no listener, the parent holds it weakly and it can be garbage collected. Anyone who still has the
 * signal keeps it alive.
 */
export class WeakParentLink<Child extends { signal: AbortSignal }> extends ParentLink<Child> {
  #weak: WeakRef<Child> | undefined;
  #dependants = 0;

  override get child(): Child | undefined {
    return this.#weak?.deref();
  }

  override join(child: Child, unlink: () => void): void {
    super.join(child, unlink);
    this.#weak = new WeakRef(child);
    collected.register(child, new WeakRef(this));
  }

  override countDependant(change: 1 | -1): void {
    const { child } = this;
    this.#dependants += change;
    this.held = child && this.#dependants === 0 && hasListener(child.signal) === false ? undefined : child;
  }

  /**
   * Called when the signal is handed out. Holds the child strongly for a microtask, so that the caller has time to
   * add a listener.
   */
  holdForCaller(): void {
    if (this.#weak === undefined || this.#dependants > 0) return;
    this.countDependant(1);
    void Promise.resolve().then(() => this.countDependant(-1));
  }
}
