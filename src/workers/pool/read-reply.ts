/** What each kind of reply from a thread means to its pool. */
import { warn } from '../../internal/host.js';
import { unpackThrown, type Portable } from '../portable-error.js';
import type { SharedChannel } from '../shared/shared-channel.js';
import type { Job } from './job.js';
import type { PoolThread } from './pool-thread.js';
import { LOADED, PRINTED, RETURNED, THREW, UNLOADABLE, YIELDED, type Reply } from './transport/mailbox.js';
import { unpack, type Delivery } from './values/unpack.js';

export type Outcome = 'succeed' | 'fail';

export interface ReplyEvents {
  onEnd(thread: PoolThread, job: Job, how: Outcome, outcome: unknown): void;
  onUnloadable(error: unknown): void;
}

/** Acts on the first reply in the thread's mailbox. */
export function readReply(thread: PoolThread, events: ReplyEvents): void {
  let reply: Reply;
  try {
    reply = thread.mailbox.take();
  } catch (cause) {
    return void thread.stop({ cause }); // Whose reply it was is lost with it.
  }
  const [kind, id, delivery] = reply;
  if (kind === RETURNED || kind === YIELDED) return readValue(thread, kind, id, delivery, events);
  if (kind === LOADED) return thread.noteLoaded();
  if (kind === PRINTED) {
    const [stream, chunk] = unpack(delivery) as ['stdout' | 'stderr', string | Uint8Array];
    return void process[stream].write(chunk);
  }
  const error = unpackThrown(unpack(delivery)[0] as Portable);
  if (kind === THREW) return events.onEnd(thread, thread.jobWith(id)!, 'fail', error);
  thread.retire();
  if (kind === UNLOADABLE) return events.onUnloadable(error);
  const text = (error as Error | undefined)?.stack ?? error;
  warn(`a finished task left an uncaught error, so its thread is replaced: ${text}`);
}

function readValue(
  thread: PoolThread,
  kind: number,
  id: number,
  delivery: Delivery,
  events: ReplyEvents,
): void {
  const job = thread.jobWith(id)!;
  const channels: SharedChannel[] | undefined = delivery.attached && [];
  let value;
  try {
    value = unpack(delivery, channels)[0];
  } catch (cause) {
    const error = new TypeError(`the task's result could not be read: ${(cause as Error).message}`, {
      cause,
    });
    return kind === RETURNED ? events.onEnd(thread, job, 'fail', error) : job.cancel(error);
  }
  if (kind === YIELDED) return job.settled ? undefined : job.task.stream!.onValue(value);
  // Work that goes on behind a returned channel still needs the task's signals.
  if (channels?.some(({ closed }) => !closed)) thread.fed.addReturned(channels, job.attachments?.handOver());
  events.onEnd(thread, job, 'succeed', value);
}
