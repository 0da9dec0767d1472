/** Publishes an event for each wait that blocks on something that the user has named. */
import { subjectsIn, type Subject } from './subject.js';
import { Trace, Tracer, type TracedEvent } from './tracing.js';

/** The event of the tracing channel `millrace.wait`: a call that is blocked on something with a name. */
export interface WaitEvent extends TracedEvent {
  /** What it is doing, such as `'send'`, `'select'` or `'Mutex.lock'`. */
  readonly operation: string;
  /** The name of the channel, stage, lock, limiter or group. It is never a key. */
  readonly name: string;
}

export const waitTracer = /* @__PURE__ */ new Tracer<WaitEvent>('millrace.wait');

/**
 * The name that the user gave. One key's lock may be named after its key, so the name comes from the whole lock's
 * state.
 */
const givenName = ({ hasDefaultName, lockState, name }: Subject): string | undefined =>
  hasDefaultName ? undefined : lockState ? lockState.name : name;

/** Starts a trace for each name in `subject`. Only a `select` can have more than one. */
export function traceWait(operation: string, subject: unknown): Trace<WaitEvent>[] {
  const names = Array.isArray(subject)
    ? new Set(subjectsIn(subject).map(givenName))
    : [givenName(subject as Subject)];
  const traces = [];
  for (const name of names)
    if (name !== undefined) traces.push(new Trace(waitTracer, { operation, name }).start());
  return traces;
}
