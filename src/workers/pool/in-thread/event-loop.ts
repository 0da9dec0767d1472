/** Asks Node whether this thread has anything left to do. */
import type { MessagePort } from 'node:worker_threads';
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';

/** An empty event loop is reported before any timer fires, so this need only be more than one turn. */
const PROBE_MS = 5;

export class EventLoop {
  #probe: Promise<boolean> | undefined;

  /** @param control All that keeps the thread alive on the pool's behalf. */
  constructor(private readonly control: MessagePort) {}

  /**
   * Whether the thread would stay alive without its pool: for a timer, a socket, a child process, work in Node's
   * thread pool or a wait on a shared object. It lets go of the control port, and sees whether Node is about to exit.
   */
  isBusy(): Promise<boolean> {
    return (this.#probe ??= new Promise((resolve) => {
      const answer = (isBusy: boolean): void => {
        this.control.ref();
        timer.clear();
        process.off('beforeExit', onEmpty);
        this.#probe = undefined;
        resolve(isBusy);
      };
      const onEmpty = (): void => answer(false);
      const timer = new RealTimeTimer(() => answer(true));
      timer.set(PROBE_MS);
      process.on('beforeExit', onEmpty);
      this.control.unref();
    }));
  }
}

/**
 * Node does not count an `Atomics.waitAsync` as work, though another thread may end it. A signal that was passed to
 * a task is such a wait. Returns a function that says whether there is any.
 *
 * @param ignored The memory on which the thread itself waits for calls.
 */
export function watchAsyncWaits(ignored: SharedArrayBuffer): () => boolean {
  const waitAsync = Atomics.waitAsync as (...args: [Int32Array, ...unknown[]]) => { value: unknown };
  let pending = 0;
  const onEnd = (): number => pending--;
  Reflect.set(Atomics, 'waitAsync', (...args: [Int32Array, ...unknown[]]) => {
    const wait = waitAsync(...args);
    if (wait.value instanceof Promise && args[0].buffer !== ignored) {
      pending++;
      void wait.value.then(onEnd);
    }
    return wait;
  });
  return () => pending > 0;
}
