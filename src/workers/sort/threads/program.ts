/**
 * The entry point of one of the sort's own threads. The build bundles it into a string, and other files import only
 * its types.
 */
import { builtin } from '../../../internal/host.js';
import { countSharedBytes } from '../../gc-pressure.js';
import type { AnyStep } from '../steps/any-step.js';
import { runStep } from '../steps/on-thread.js';

export interface StepRequest {
  step: AnyStep;
  /** How much of its shared memory the thread has not seen before. */
  freshBytes: number;
}

/** The first reply says that the thread has started, and each later one that a step has ended. */
export interface StepReply {
  result?: unknown;
  error?: unknown;
}

interface WorkerScope {
  onmessage: (event: { data: StepRequest }) => void;
  onmessageerror: () => void;
  postMessage(reply: StepReply): void;
}

const parentPort = builtin('worker_threads')?.parentPort;
const scope = globalThis as unknown as WorkerScope;
const reply = (message: StepReply): void => (parentPort ?? scope).postMessage(message);

function onRequest({ step, freshBytes }: StepRequest): void {
  try {
    countSharedBytes(freshBytes);
    reply({ result: runStep(step) });
  } catch (error) {
    reply({ error });
  }
}

const onUnreadable = (): void => reply({ error: new Error("a sort's thread could not receive its work") });

// Node's `onmessage` would load all of `fetch` to create a MessageEvent, which takes longer than starting the
// thread.
if (parentPort) parentPort.on('message', onRequest).on('messageerror', onUnreadable);
else {
  scope.onmessage = ({ data }) => onRequest(data);
  scope.onmessageerror = onUnreadable;
}
reply({});
