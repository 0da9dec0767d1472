import { observeWaits, type Wait } from '../internal/wait.js';

interface Blocked {
  operation: string;
  subject: unknown;
  origin: Error;
}

let stopReporting: (() => void) | undefined;

/** `subject` is a channel, a send case, or a list of them. */
function nameOf(subject: unknown): string {
  if (Array.isArray(subject)) return subject.filter(Boolean).map(nameOf).join(', ');
  const { channel, name, signal } = subject as { channel?: unknown; name?: string; signal?: unknown };
  if (channel !== undefined) return nameOf(channel);
  if (signal !== undefined) return 'a signal';
  return name === undefined ? 'an unnamed channel' : `"${name}"`;
}

function describe({ operation, subject, origin }: Blocked): string {
  const names = subject === undefined ? '' : nameOf(subject);
  const library = String(import.meta.url).replace(/\/[^/]*$/, '/');
  const frames = (origin.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line));
  // The first two frames are always this file and `Wait.start`, even when bundled with the caller.
  const outside = frames.filter((frame) => !frame.includes(library));
  const site = outside.some((frame) => !frame.includes('node:')) ? outside : frames.slice(2);
  return [`  ${operation}${names && ` on ${names}`}`, ...site].join('\n');
}

/**
 * From now on, if the process runs out of work while operations are still blocked, prints each with its
 * channel's name and call site, and sets a failing exit code. Each wait records a stack trace while
 * this is on. Returns a function that turns it off. Does nothing in a browser.
 */
export function reportDeadlocks(): () => void {
  const { process } = globalThis as Partial<typeof globalThis>;
  if (typeof process?.on !== 'function') return () => {};
  if (stopReporting !== undefined) return stopReporting;

  const blocked = new Map<Wait, Blocked>();
  // `beforeExit` tells running out of work from `process.exit`, but other listeners may start new work.
  let ranOutOfWork = false;
  const noteIdle = (): void => {
    ranOutOfWork = true;
  };
  const report = (): void => {
    if (!ranOutOfWork || blocked.size === 0) return;
    const count = blocked.size === 1 ? '1 operation is' : `${blocked.size} operations are`;
    console.error(
      [`millrace: deadlock: ${count} still blocked`, ...[...blocked.values()].map(describe)].join('\n'),
    );
    process.exitCode ||= 1;
  };
  const stop = (): void => {
    if (stopReporting !== stop) return;
    stopReporting = undefined;
    observeWaits(undefined);
    process.off('beforeExit', noteIdle).off('exit', report);
  };

  observeWaits({
    started: (wait, operation, subject) => blocked.set(wait, { operation, subject, origin: new Error() }),
    ended: (wait) => blocked.delete(wait),
  });
  process.on('beforeExit', noteIdle).on('exit', report);
  return (stopReporting = stop);
}
