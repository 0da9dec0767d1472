import type { Worker } from 'node:worker_threads';

/** A thread that has been started. Its program calls `connect`, and from then on all kinds of thread behave alike. */
export interface HostedThread {
  readonly worker: Worker;
  /** Asks the thread to stop. The worker's `exit` event reports when it has. */
  terminate(): Promise<unknown>;
}

/** One way of starting a pool's threads. */
export interface Host {
  /** Starts one thread. It is called on its own turn of the event loop, and may throw. */
  start(): HostedThread | Promise<HostedThread>;
  /** The error for calls if the thread dies before it connects, or `undefined` for the usual `ThreadError`. */
  explainEarlyDeath?(cause: unknown): unknown;
}

export const plainThread = (worker: Worker): HostedThread => ({
  worker,
  terminate: () => worker.terminate(),
});
