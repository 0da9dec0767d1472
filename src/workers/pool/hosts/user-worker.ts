/**
 * Threads that the `worker` option creates, whose module calls `serve`.
 *
 * The user's function constructs the `Worker`, so the pool cannot pass `workerData`. It marks the thread through
 * Node's environment data instead. A thread's own workers inherit that data, so the mark holds the id of the thread
 * that it is meant for.
 */
import type { Worker } from 'node:worker_threads';
import { typeError } from '../../../internal/check.js';
import { builtin } from '../../../internal/host.js';
import { ThreadError } from '../../errors.js';
import { node } from '../../node.js';
import { codeOf, isNotFound, missingModuleError } from '../missing-module.js';
import { ExitError } from '../thread-connection.js';
import { plainThread, type Host } from './host.js';

const MARK = 'millrace.poolThread';
const NOT_YET_KNOWN = 0;
const NOBODY = -1;

export const CALL_SERVE = "its module must call serve({ …tasks }), from 'millrace/workers'";

/** Whether the calling thread was created by a pool's `worker` option. */
export function isUserWorker(): boolean {
  const threads = builtin('worker_threads');
  const id = threads?.getEnvironmentData(MARK) as Int32Array | undefined;
  if (id === undefined || threads!.isMainThread) return false;
  Atomics.wait(id, 0, NOT_YET_KNOWN);
  return Atomics.load(id, 0) === threads!.threadId;
}

function startMarked(createWorker: () => unknown): Worker {
  const { getEnvironmentData, setEnvironmentData } = node('worker_threads');
  const [id, inherited] = [new Int32Array(new SharedArrayBuffer(4)), getEnvironmentData(MARK)];
  setEnvironmentData(MARK, id);
  try {
    const worker = createWorker() as Partial<Worker> | undefined;
    if (typeof worker?.on !== 'function' || !(worker.threadId! > 0))
      throw typeError('the result of worker', "a new Worker from 'node:worker_threads'", worker);
    Atomics.store(id, 0, worker.threadId!);
    return worker as Worker;
  } finally {
    setEnvironmentData(MARK, inherited);
    Atomics.compareExchange(id, 0, NOT_YET_KNOWN, NOBODY);
    Atomics.notify(id, 0);
  }
}

export function userWorkerHost(createWorker: () => unknown): Host {
  return {
    start: () => plainThread(startMarked(createWorker)),
    // Until it calls `serve`, the thread is loading its module, so any error that it throws comes from that module.
    explainEarlyDeath(cause) {
      if (cause instanceof ExitError)
        return new ThreadError(`a pool thread died while loading: ${cause.message}; ${CALL_SERVE}`, {
          cause,
        });
      if (isNotFound(cause)) return missingModuleError(cause);
      return codeOf(cause).startsWith('ERR_WORKER_') ? undefined : cause;
    },
  };
}
