import { Wait } from '../../internal/wait.js';
import type { RunTrace } from './events.js';
import type { StreamControl } from './transport/stream-control.js';
import type { Attachments } from './values/attachments.js';
import { pack } from './values/pack.js';
import { retain, type PackedMessage } from './values/packed-message.js';
import { warnOfThreadBound } from './values/thread-bound.js';

/** What to run. */
export interface TaskCall {
  /** The export to call. */
  name?: string;
  /** The operation that a `TimeoutError` names, if it is not `WorkerPool.run`. */
  operation?: string;
  /** Instead of an export: the library's own work, and the shared memory that it refers to. */
  own?: { work: object; memory: readonly ArrayBufferLike[] };
  args: readonly unknown[];
  transfer?: readonly object[] | undefined;
  /** For a generator task. `isUnread` is true while it waits for its reader to take a value. */
  stream?: {
    control: StreamControl;
    onValue(value: unknown): void;
    isUnread(): boolean;
    /** Set if its channel is closed before the generator has ended. With no reason, the reader simply wants no more. */
    stopped?: { reason: unknown };
  };
  /** For the calls of one `runOnAll`: the numbers of the threads that have received one. */
  reached?: Set<number>;
  /**
   * If set, a cancelled task rejects only once it has ended or its thread has exited, so it writes nothing
   * afterwards.
   */
  awaitExit?: boolean;
}

export interface JobEvents {
  onCancel(job: Job, reason: unknown, timedOut: boolean): void;
}

/** A task, from when the pool accepts it until no thread has it any more. Its promise may settle sooner. */
export class Job extends Wait {
  /** Its number in the call queue, while it is there. */
  posted: number | undefined = undefined;
  /** Its arguments, if they were packed before it could be placed. */
  packed: PackedMessage | undefined = undefined;
  attachments: Attachments | undefined = undefined;
  /** Whether it was sent directly on its thread's port, rather than through the call queue. */
  isDirect = false;
  /** Its position among the calls that reached its thread in the same way, counting from 1. */
  ordinal = 0;
  settled = false;
  retried = false;
  trace: RunTrace | undefined = undefined;
  /** Set when it is cancelled on a thread: the reason, and the real time until which it may end by itself. */
  cancelled: { reason: unknown; graceUntil: number } | undefined = undefined;

  constructor(
    readonly id: number,
    readonly task: TaskCall,
    readonly signal: AbortSignal | undefined,
    private readonly events: JobEvents,
  ) {
    super();
  }

  /** A timeout still counts after an abort, because it ends the grace period. */
  override cancel(reason: unknown, timedOut = false): void {
    if (!this.settled && (this.cancelled === undefined || timedOut))
      this.events.onCancel(this, reason, timedOut);
  }

  override succeed(result: unknown): void {
    this.trace?.finish();
    super.succeed(result);
  }

  override fail(error: unknown): void {
    const stopped = this.task.stream?.stopped;
    if (stopped) this.trace?.finish(stopped.reason !== undefined, stopped.reason);
    else this.trace?.finish(true, error);
    super.fail(error);
  }

  /** Packs the arguments, which may run the user's getters. */
  pack(): PackedMessage {
    const { name, args, transfer } = this.task;
    const packed = pack([this.trace?.tracedName ?? name, ...args], transfer);
    this.attachments = packed.attachments;
    if (packed.threadBound === undefined) return packed;
    const safe = retain(packed); // Finding the path for a warning runs the getters again, and they may call `pack`.
    for (const object of packed.threadBound) warnOfThreadBound(object, args, `args* of task "${name}"`);
    return safe;
  }

  /** Closes the shared channels among its arguments, so that no peer of an interrupted task waits for ever. */
  closeChannels(reason: unknown): void {
    for (const channel of this.attachments?.channels ?? []) channel.close(reason);
  }

  /** Releases what `pack` created. */
  dropMessage(): void {
    this.attachments?.release();
    this.packed = this.attachments = undefined;
  }
}
