import { parentPort } from 'node:worker_threads';
import { countSharedBuffer } from '../../gc-pressure.js';
import { packThrown } from '../../portable-error.js';
import type { EventCount } from '../../shared/event-count.js';
import { transferLists, unwrapOldTransfer } from '../transfer.js';
import { LOADED, PRINTED, RETURNED, THREW, YIELDED, type Mailbox } from '../transport/mailbox.js';
import { pack, type Parcel } from '../values/pack.js';
import { warnOfThreadBound } from '../values/thread-bound.js';

/** Throws for a field of an error that could not be sent. */
function tryToSend(value: unknown): void {
  const { attachments } = pack([value]);
  attachments?.release();
  if (attachments) structuredClone(attachments.values);
}

/** Words a thread's replies, and wakes the pool to read them. */
export class Replier {
  constructor(
    readonly mailbox: Mailbox,
    private readonly news: EventCount,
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
    this.#send(THREW, id, pack([packThrown(error, tryToSend)]));
  }

  printed(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    this.#sendUnasked(PRINTED, pack([stream, chunk]));
  }

  loaded(): void {
    this.#sendUnasked(LOADED, pack([]));
  }

  /** @param kind UNLOADABLE or STRAY. */
  spoiled(kind: number, error: unknown): void {
    this.#sendUnasked(kind, pack([packThrown(error, tryToSend)]));
  }

  #sendResult(kind: number, id: number, name: string | undefined, given: unknown): void {
    let parcel: Parcel | undefined;
    try {
      const result = unwrapOldTransfer(given);
      parcel = pack([result], undefined, transferLists.value);
      this.#send(kind, id, parcel);
      parcel.threadBound?.forEach((object) =>
        warnOfThreadBound(object, result, `the result* of task "${name}"`),
      );
    } catch (cause) {
      parcel?.attachments?.release();
      const message = `the task's result could not be sent back: ${(cause as Error | undefined)?.message}`;
      throw new TypeError(message, { cause });
    }
  }

  #send(kind: number, id: number, parcel: Parcel): void {
    parcel.attachments?.memory.forEach(countSharedBuffer);
    this.mailbox.send(kind, id, parcel);
    this.news.notify();
  }

  /** A pool with no jobs does not watch `news`. One that has an earlier reply to read will come to this one. */
  #sendUnasked(kind: number, parcel: Parcel): void {
    this.#send(kind, 0, parcel);
    if (this.mailbox.unread === 1) parentPort!.postMessage(null);
  }
}
