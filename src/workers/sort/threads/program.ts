/** What one of the sort's own threads runs. The build bundles it into a string, and nothing imports more than its types. */
import { builtin } from '../../../internal/host.js';
import { countSharedBytes } from '../../gc-pressure.js';
import { runStep } from '../steps/on-thread.js';
import type { AnyStep } from '../steps/any-step.js';

export interface Request {
  step: AnyStep;
  /** How much of its shared memory the thread has not seen before. */
  freshBytes: number;
}

/** The first says that the thread has started, and each later one that a step has ended. */
export interface Reply {
  result?: unknown;
  error?: unknown;
}

interface WorkerScope {
  onmessage: (event: { data: Request }) => void;
  onmessageerror: () => void;
  postMessage(reply: Reply): void;
}

const parentPort = builtin('worker_threads')?.parentPort;
const scope = globalThis as unknown as WorkerScope;
const reply = (message: Reply): void => (parentPort ?? scope).postMessage(message);

function onRequest({ step, freshBytes }: Request): void {
  try {
    countSharedBytes(freshBytes);
    reply({ result: runStep(step) });
  } catch (error) {
    reply({ error });
  }
}

const onUnreadable = (): void => reply({ error: new Error("a sort's thread could not receive its work") });

// Node's `onmessage` would load all of `fetch` to make a MessageEvent, which takes longer than starting the thread.
if (parentPort) parentPort.on('message', onRequest).on('messageerror', onUnreadable);
else {
  scope.onmessage = ({ data }) => onRequest(data);
  scope.onmessageerror = onUnreadable;
}
reply({});
