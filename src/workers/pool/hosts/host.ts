import type { Worker } from 'node:worker_threads';

/** A thread that has been started. Its program calls `connect`, and from then on all kinds are alike. */
export interface HostedThread {
  readonly worker: Worker;
  /** Asks the thread to stop. The worker's `exit` event says when it has. */
  terminate(): Promise<unknown>;
}

/** One way of starting a pool's threads. */
export interface Host {
  /** Starts one thread. It is called on a turn of the event loop of its own, and may throw. */
  start(): HostedThread | Promise<HostedThread>;
  /** What calls reject with if the thread dies before it connects, where that is not the usual `ThreadError`. */
  explainEarlyDeath?(cause: unknown): unknown;
}

export const plainThread = (worker: Worker): HostedThread => ({
  worker,
  terminate: () => worker.terminate(),
});
