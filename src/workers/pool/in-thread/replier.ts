import type { MessagePort, Transferable } from 'node:worker_threads';
import { countSharedBuffer } from '../../gc-pressure.js';
import { packThrown } from '../../portable-error.js';
import type { EventCount } from '../../shared/event-count.js';
import { unwrapTransfer } from '../transfer.js';
import { ON_PORT, RETURNED, YIELDED, type Mailbox } from '../transport/mailbox.js';
import { pack } from '../transport/marshal.js';
import type { Posted } from '../transport/messages.js';

/** Sends a thread's replies: through its mailbox when they fit, and otherwise by cloning. */
export class Replier {
  constructor(
    private readonly mailbox: Mailbox,
    private readonly port: MessagePort,
    private readonly news: EventCount,
  ) {}

  /** Never throws. */
  returned(id: number, name: string | undefined, result: unknown): void {
    try {
      this.#send(id, name, RETURNED, result);
    } catch (error) {
      this.threw(id, 'threw', error);
    }
  }

  /** Throws if the value cannot be cloned. */
  yielded(id: number, name: string, value: unknown): void {
    this.#send(id, name, YIELDED, value);
  }

  threw(id: number, type: 'threw' | 'unloadable' | 'stray', error: unknown): void {
    this.#post(id, { type, thrown: packThrown(error) });
  }

  #send(id: number, name: string | undefined, kind: number, given: unknown): void {
    const [result, transfer] = unwrapTransfer(given);
    if (transfer.length === 0 && this.mailbox.reply(id, kind, result)) return this.news.notify();
    try {
      const [value] = pack(result, `the result* of task "${name}"`);
      value.memory.forEach(countSharedBuffer);
      this.#post(id, { type: kind === RETURNED ? 'returned' : 'yielded', value }, transfer);
    } catch (cause) {
      throw new TypeError(`the task's result could not be sent back: ${(cause as Error).message}`, { cause });
    }
  }

  #post(id: number, posted: Posted, transfer?: object[]): void {
    this.port.postMessage(posted, transfer as Transferable[]);
    this.mailbox.reply(id, ON_PORT);
    this.news.notify();
  }
}
