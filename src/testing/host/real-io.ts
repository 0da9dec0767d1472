/**
 * Records the real I/O that a traced run's tasks start, so that its report can say when a timeout has raced with
 * it.
 */
import { createHook } from 'node:async_hooks';
import { currentRun, type Run } from '../run.js';

/** By the type of Node's async resource. Types that a synchronous call or `console.log` also creates are left out. */
const KINDS: Record<string, string> = {
  FSREQCALLBACK: 'a file operation',
  FSREQPROMISE: 'a file operation',
  GETADDRINFOREQWRAP: 'a DNS lookup',
  QUERYWRAP: 'a DNS query',
  TCPCONNECTWRAP: 'a connection',
  PIPECONNECTWRAP: 'a connection',
  TCPWRAP: 'a connection',
  HTTPCLIENTREQUEST: 'an HTTP request',
  PROCESSWRAP: 'a child process',
  WORKER: 'a thread',
};

/** Returns a function that stops tracing. */
export function traceRealIo(run: Run): () => void {
  if (process.versions.bun) return () => {}; // Bun has no async hooks, and would print a warning.
  const hook = createHook({
    init(_, type) {
      if (Object.hasOwn(KINDS, type) && currentRun() === run)
        run.noteRealIo(KINDS[type]!, run.journal.site());
    },
  }).enable();
  return () => void hook.disable();
}
