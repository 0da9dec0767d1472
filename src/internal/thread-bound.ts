/** Marks what cannot cross threads. It is registered, so that a pool knows another copy's objects. */
export const THREAD_BOUND: unique symbol = /* @__PURE__ */ Symbol.for('millrace.threadBound');

/** An object that is of use only on the thread that made it. A pool warns of one among a task's arguments. */
export abstract class ThreadBound {
  /** @internal */
  get [THREAD_BOUND](): true {
    return true;
  }
}
