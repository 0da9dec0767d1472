/**
 * Whose fault an uncaught error is. One from a running task ends the thread, as it does any worker. One that
 * a finished task left behind must not fail the task that happens to be running then.
 */
import { AsyncLocalStorage } from 'node:async_hooks';

interface Suspect {
  readonly ended: boolean;
}

export class Blame {
  readonly #context = new AsyncLocalStorage<Suspect>();
  /** The thread's first task, while no other has begun. */
  #only: Suspect | undefined;
  #isTracking: boolean;

  /** @param sharesThread Whether tasks overlap, so that even the first must be told from others. */
  constructor(sharesThread: boolean, onStray: (error: unknown) => void) {
    this.#isTracking = sharesThread;
    process.on('uncaughtException', (error) => {
      if (process.listenerCount('uncaughtException') > 1) return; // The task's module handles them.
      if ((this.#context.getStore() ?? this.#only)?.ended === false) throw error;
      onStray(error);
    });
  }

  /** Tracking slows every promise on Node 20, so a thread that only ever has one task goes without. */
  run<S extends Suspect>(suspect: S, start: (suspect: S) => void): void {
    this.#only = this.#isTracking ? undefined : suspect;
    if (this.#isTracking) return this.#context.run(suspect, start, suspect);
    this.#isTracking = true;
    start(suspect);
  }
}
