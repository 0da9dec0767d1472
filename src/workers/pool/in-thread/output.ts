/**
 * A worker sends its next write only once the main thread has asked for more, which a task that never yields
 * does not hear. So all but its first line would be lost when it is ended. Here every write goes at once.
 */
import type { Writable } from 'node:stream';

const unconfirmed = new Map<Writable, Promise<void>>();

export function sendOutputAtOnce(): void {
  for (const stream of [process.stdout, process.stderr] as Writable[]) {
    const send = stream._writev?.bind(stream);
    if (send === undefined) continue;
    stream._writev = (chunks, done) => {
      const confirmed = new Promise<void>((resolve) => send(chunks, () => resolve())).then(() => {
        if (unconfirmed.get(stream) === confirmed) unconfirmed.delete(stream);
      });
      unconfirmed.set(stream, confirmed);
      done();
    };
  }
}

/** Resolves once the main thread has what was printed, or is `undefined` if it already does. */
export function outputFlushed(): Promise<unknown> | undefined {
  return unconfirmed.size === 0 ? undefined : Promise.all(unconfirmed.values());
}
