/** What one of the sort's own threads runs. The build bundles it into a string, and nothing imports more than its types. */
import { builtin } from '../../../internal/host.js';
import { countSharedBytes } from '../../gc-pressure.js';
import { runStep } from '../steps/on-thread.js';
import type { SortStep } from '../steps/run-step.js';

export interface Request {
  step: SortStep;
  /** How much of its shared memory the thread has not seen before. */
  freshBytes: number;
}

/** The first says that the thread has started, and each later one that a step has ended. */
export interface Reply {
  error?: unknown;
}

interface Port {
  onmessage: (event: { data: Request }) => void;
  onmessageerror: () => void;
  postMessage(reply: Reply): void;
}

const port = (builtin('worker_threads')?.parentPort ?? globalThis) as unknown as Port;

port.onmessage = ({ data: { step, freshBytes } }) => {
  try {
    countSharedBytes(freshBytes);
    runStep(step);
    port.postMessage({});
  } catch (error) {
    port.postMessage({ error });
  }
};
port.onmessageerror = () =>
  port.postMessage({ error: new Error("a sort's thread could not receive its work") });
port.postMessage({});
