/**
 * Sends what a thread prints through its mailbox. Node's own mechanism sends a write only after the main thread has
 * acknowledged the previous one. A task that never yields does not see that acknowledgement, so all but its first
 * line would be lost if its thread were ended. The mailbox also delivers a task's output before its result.
 */
import { realNow } from '../../../internal/time/current-clock.js';
import type { Replier } from './replier.js';

/** A thread that is this many replies ahead of the pool waits for it, as it would for a slow terminal. */
const MAX_UNREAD = 1024;
/**
 * A pool that reads nothing for this long may be blocked waiting for this very thread, so the thread stops waiting
 * for it.
 */
const MAX_WAIT_MS = 250;
const PAUSE_MS = 0.5;

type WriteCallback = (error: null) => void;

export function sendOutputThrough(replier: Replier): void {
  const { mailbox } = replier;
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  /** How many replies the pool had read when the thread last waited for it. */
  let stuckAt: number | undefined;

  function waitForPool(): void {
    while (mailbox.unread >= MAX_UNREAD && mailbox.read !== stuckAt) {
      const [read, start] = [mailbox.read, realNow()];
      while (mailbox.read === read && realNow() - start < MAX_WAIT_MS) Atomics.wait(sleeper, 0, 0, PAUSE_MS);
      stuckAt = read;
    }
  }

  for (const name of ['stdout', 'stderr'] as const) {
    const stream = process[name];
    const write = stream.write.bind(stream);
    stream.write = (
      chunk: string | Uint8Array,
      encoding?: BufferEncoding | WriteCallback,
      done?: WriteCallback,
    ): boolean => {
      if (typeof encoding === 'function') [encoding, done] = [undefined, encoding];
      if (typeof chunk !== 'string' && !ArrayBuffer.isView(chunk)) return write(chunk); // It throws Node's own error.
      waitForPool();
      replier.printed(name, typeof chunk === 'string' && !encoding ? chunk : bytesOf(chunk, encoding));
      if (done) process.nextTick(done, null);
      return true;
    };
  }
}

/** Copies the bytes, because sending a Buffer would send the whole slab that it is a slice of. */
function bytesOf(chunk: string | Uint8Array, encoding: BufferEncoding | undefined): Uint8Array {
  const { buffer, byteOffset, byteLength } = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
  return new Uint8Array(buffer, byteOffset, byteLength).slice();
}
