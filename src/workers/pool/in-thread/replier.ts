import { countSharedBuffer } from '../../gc-pressure.js';
import { messageOf, packThrown } from '../../portable-error.js';
import { processTime } from '../../process-time.js';
import type { EventCount } from '../../shared/event-count.js';
import { unwrapOldTransfer } from '../transfer.js';
import { LOADED, PRINTED, RETURNED, THREW, TIMED, YIELDED, type Mailbox } from '../transport/mailbox.js';
import { pack } from '../values/pack.js';
import type { PackedMessage } from '../values/packed-message.js';
import { warnOfThreadBound } from '../values/thread-bound.js';

/** Throws if a value, which is a field of an error, cannot be sent. */
function tryToSend(value: unknown): void {
  const { attachments } = pack([value]);
  attachments?.release();
  if (attachments) structuredClone(attachments.values);
}

const packReply = (...values: unknown[]): PackedMessage => pack(values, undefined, true);
const packError = (error: unknown): PackedMessage => packReply(packThrown(error, tryToSend));

/** Writes a thread's replies to its mailbox, and wakes the pool to read them. */
export class Replier {
  constructor(
    readonly mailbox: Mailbox,
    private readonly poolWakeup: EventCount,
    private readonly notifyPool: () => void,
  ) {}

  /** Never throws. */
  returned(id: number, name: string | undefined, result: unknown): void {
    try {
      this.#sendResult(RETURNED, id, name, result);
    } catch (error) {
      this.threw(id, error);
    }
  }

  /** Throws if the value cannot be cloned. */
  yielded(id: number, name: string, value: unknown): void {
    this.#sendResult(YIELDED, id, name, value);
  }

  threw(id: number, error: unknown): void {
    this.#send(THREW, id, packError(error));
  }

  /** This does not wake the pool, which needs the time only when the call ends. */
  timed(id: number): void {
    this.mailbox.send(TIMED, id, packReply(processTime()));
  }

  printed(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    this.#sendUnasked(PRINTED, packReply(stream, chunk));
  }

  loaded(): void {
    this.#sendUnasked(LOADED, packReply());
  }

  /** @param kind CALL_CRASHED, which has an `id`, or LOAD_FAILED, UNOWNED_ERROR or CRASHED. */
  fault(kind: number, error: unknown, id = 0): void {
    this.#sendUnasked(kind, packError(error), id);
  }

  #sendResult(kind: number, id: number, name: string | undefined, given: unknown): void {
    let packed: PackedMessage | undefined;
    try {
      const result = unwrapOldTransfer(given);
      packed = packReply(result);
      this.#send(kind, id, packed);
      packed.threadBound?.forEach((object) =>
        warnOfThreadBound(object, result, `the result* of task "${name}"`),
      );
    } catch (cause) {
      packed?.attachments?.release();
      const message = `the task's result could not be sent back: ${messageOf(cause)}`;
      throw new TypeError(message, { cause });
    }
  }

  #send(kind: number, id: number, packed: PackedMessage): void {
    packed.attachments?.memory.forEach(countSharedBuffer);
    this.mailbox.send(kind, id, packed);
    this.poolWakeup.notify();
  }

  /**
   * For a reply that the pool may not be waiting for: a pool with no jobs does not watch `poolWakeup`. If it has an
   * earlier reply to read, it will reach this one without being woken.
   */
  #sendUnasked(kind: number, packed: PackedMessage, id = 0): void {
    this.#send(kind, id, packed);
    if (this.mailbox.unread === 1) this.notifyPool();
  }
}
