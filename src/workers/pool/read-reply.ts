/** Handles each kind of reply from a thread. */
import { warn } from '../../internal/host.js';
import { ThreadError } from '../errors.js';
import { describe, messageOf, unpackThrown, type Portable } from '../portable-error.js';
import type { SharedChannel } from '../shared/shared-channel.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';
import * as reply from './transport/mailbox.js';
import { unpack, type ReceivedMessage } from './values/unpack.js';

export type JobOutcome = 'succeed' | 'fail';

export interface ReplyEvents {
  onEnd(thread: PoolThread, job: Job, how: JobOutcome, outcome: unknown): void;
  /** An uncaught error has failed the job, whose task may still be running. */
  onCallCrashed(job: Job, error: ThreadError): void;
  onLoadFailed(error: unknown): void;
}

/** Handles the first reply in the thread's mailbox. This never throws, whatever the reply contains. */
export function readReply(thread: PoolThread, events: ReplyEvents): void {
  try {
    thread.mailbox.take((kind, id, received) => {
      if (kind <= reply.TIMED) readAboutJob(thread, kind, id, received, events);
      else readAboutThread(thread, kind, received, events);
    });
  } catch (cause) {
    // The id of the call may be lost with the reply, so only ending the thread can fail it.
    void thread.stop({ cause });
  }
}

const thrownIn = (received: ReceivedMessage): unknown => unpackThrown(unpack(received)[0] as Portable);

function readAboutThread(
  thread: PoolThread,
  kind: number,
  received: ReceivedMessage,
  events: ReplyEvents,
): void {
  if (kind === reply.LOADED) return thread.noteLoaded();
  if (kind === reply.PRINTED) {
    const [stream, chunk] = unpack(received) as ['stdout' | 'stderr', string | Uint8Array];
    return void process[stream].write(chunk);
  }
  const error = thrownIn(received);
  if (kind === reply.CRASHED) return thread.noteCrash(error);
  thread.retire();
  if (kind === reply.LOAD_FAILED) return events.onLoadFailed(error);
  const stack = (error as Partial<Error> | undefined)?.stack;
  const text = typeof stack === 'string' ? stack : describe(error);
  warn(`the task module or a finished task left an uncaught error, so its thread is replaced: ${text}`);
}

function readAboutJob(
  thread: PoolThread,
  kind: number,
  id: number,
  received: ReceivedMessage,
  events: ReplyEvents,
): void {
  const job = thread.jobWith(id);
  if (job === undefined) return; // The job already failed when its thread was found to be stuck.
  if (kind === reply.TIMED) return job.trace!.noteTime(unpack(received)[0] as number);
  if (kind === reply.CALL_CRASHED) {
    const cause = thrownIn(received);
    thread.retire();
    return events.onCallCrashed(
      job,
      new ThreadError(`an uncaught error ended the task: ${messageOf(cause)}`, { cause }),
    );
  }
  const channels: SharedChannel[] | undefined = received.attached && [];
  let value;
  try {
    value = kind === reply.THREW ? thrownIn(received) : unpack(received, channels)[0];
  } catch (cause) {
    const error = new TypeError(`the task's result could not be read: ${messageOf(cause)}`, { cause });
    return kind === reply.YIELDED ? job.cancel(error) : events.onEnd(thread, job, 'fail', error);
  }
  if (kind === reply.YIELDED) return job.settled ? undefined : job.task.stream!.onValue(value);
  // Work that keeps feeding a returned channel still needs the task's signals.
  if (channels?.some(({ closed }) => !closed)) thread.fed.addReturned(channels, job.attachments?.handOver());
  events.onEnd(thread, job, kind === reply.THREW ? 'fail' : 'succeed', value);
}
