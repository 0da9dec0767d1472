import { closedError, PartialSendError } from '../../channel/errors.js';
import { TimeoutError } from '../../internal/errors.js';
import { Wait } from '../../internal/wait.js';
import { RedisChannelError } from '../errors.js';
import type { CallAttempt } from '../transport/call.js';
import type { Outgoing } from './outgoing.js';

/** An error of the same class, with the same fields, whose `cause` is the original. */
function copyOf(error: Error): Error {
  const copy = Object.assign(new Error(error.message, { cause: error }), error);
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(error) as object) as Error;
}

/** One call whose messages are waiting to be stored. Its promise resolves with this object. */
export class Send extends Wait {
  /** How many of its items Redis has processed. */
  done = 0;
  revived = 0;
  /** For a job whose `dedupeKey` had already been used: the first job's id, or '' if that was a plain send. */
  duplicateOf: string | undefined = undefined;
  /** For a job that has just been stored: the last event before its own. */
  lastEvent: string | undefined = undefined;
  /** The attempt that is carrying some of its items, if any. */
  attempt: CallAttempt | undefined = undefined;
  cancelled: { reason: unknown } | undefined = undefined;

  constructor(
    readonly outgoing: Outgoing,
    private readonly onCancel: (send: Send) => void,
  ) {
    super();
  }

  get isPending(): boolean {
    return this.queue !== undefined;
  }

  override cancel(reason: unknown): void {
    this.cancelled ??= { reason };
    this.onCancel(this);
  }

  /** Fails the call with an error that the library created, adding `sent` for a `sendMany`. */
  refuse(error: Error & { sent?: number }): void {
    if (this.outgoing.kind !== 'sendMany') return this.fail(error);
    // One signal's reason may end several calls, and none of them may overwrite another's count.
    const isTaken = error.sent !== undefined && error.sent !== this.done;
    this.fail(Object.assign(isTaken ? copyOf(error) : error, { sent: this.done }));
  }

  refuseAsSealed(channel: { name: string }): void {
    this.refuse(Object.assign(closedError('send', channel), { value: this.outgoing.values[this.done] }));
  }

  abandon(): void {
    const { reason } = this.cancelled!;
    if (reason instanceof TimeoutError || reason instanceof RedisChannelError) this.refuse(reason);
    else if (this.done > 0 && this.outgoing.kind === 'sendMany')
      this.fail(new PartialSendError(this.done, reason));
    else this.fail(reason);
  }
}
