/** Marks an object that cannot cross threads. A registered symbol, so that a pool recognises another copy's objects. */
export const THREAD_BOUND: unique symbol = /* @__PURE__ */ Symbol.for('millrace.threadBound');

/** An object that works only on the thread that created it. A pool warns if it finds one among a task's arguments. */
export abstract class ThreadBound {
  /** @internal */
  get [THREAD_BOUND](): true {
    return true;
  }
}
