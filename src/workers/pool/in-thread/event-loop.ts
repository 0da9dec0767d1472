/** Asks Node whether this thread has anything left to do. */
import type { MessagePort } from 'node:worker_threads';
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';

/** Node reports an empty event loop before it fires any timer, so this only has to be longer than one turn. */
const PROBE_MS = 5;

export class EventLoop {
  #probe: Promise<boolean> | undefined;

  /** @param control The only handle with which the pool keeps the thread alive. */
  constructor(private readonly control: MessagePort) {}

  /**
   * Whether the thread would stay alive without its pool: for a timer, a socket, a child process, work in Node's
   * thread pool or a wait on a shared object. To find out, it unrefs the control port and sees whether Node is
   * about to exit.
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
 * Node does not count a pending `Atomics.waitAsync` as work, although another thread may end it. A signal that was
 * passed to a task is such a wait. Returns a function that says whether any is pending.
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
