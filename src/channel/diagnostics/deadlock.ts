import { callSite } from '../../internal/stack-frames.js';
import { subjectsIn } from '../../internal/subject.js';
import { recordWaits, type WaitRecord } from './track-waits.js';

let stopReporting: (() => void) | undefined;

function describe(record: WaitRecord): string {
  const names = subjectsIn(record.subject).flatMap(({ name, kind, signal, promise }) => {
    if (name !== undefined) return `"${name}"`;
    // The name of the operation already says which kind of lock it is.
    if (kind && !kind.endsWith('channel')) return [];
    return signal ? 'a signal' : promise ? 'a promise' : 'an unnamed channel';
  });
  return `  ${record.operation}${names.length > 0 ? ` on ${names.join(', ')}` : ''}\n${callSite(record.origin)}`;
}

/**
 * Turns on deadlock reports. If the process then runs out of work while operations are still blocked, it prints
 * each one with its channel's name and call site, and exits with a failure code. Each wait records a stack trace
 * while this is on. Returns a function that turns it off. Does nothing in a browser.
 *
 * @example
 * ```ts
 * import { Channel, go, reportDeadlocks } from 'millrace';
 *
 * reportDeadlocks();
 * const grains = new Channel<string>();
 * go(() => grains.send('oats')); // Without this line, the process reports the receive below and fails.
 * console.log(await grains.receive());
 * // Output:
 * // oats
 * ```
 */
export function reportDeadlocks(): () => void {
  const { process } = globalThis as Partial<typeof globalThis>;
  if (typeof process?.on !== 'function') return () => {};
  if (stopReporting !== undefined) return stopReporting;

  const blocked = new Map<object, WaitRecord>();
  const stopRecording = recordWaits(blocked);
  // `beforeExit` fires when the process runs out of work, and not on `process.exit`. The report still waits for
  // `exit`, because another `beforeExit` listener may start new work.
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
    stopRecording();
    process.off('beforeExit', noteIdle).off('exit', report);
  };

  process.on('beforeExit', noteIdle).on('exit', report);
  return (stopReporting = stop);
}
