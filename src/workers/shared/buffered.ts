import { BLOCKED, type Polled, type ReceiveWaiter } from '../../channel/protocol.js';
import { SendManyWait } from '../../channel/waits.js';
import type { WaitOptions } from '../../internal/cancel.js';
import { Flavour } from './flavour.js';
import { PEER_TIMEOUT_MS } from './ring.js';

/** A shared channel with a capacity: a send has happened once its message is in the ring. */
export class Buffered extends Flavour {
  offerMany(items: readonly unknown[]): number {
    if (this.mustQueue(this.senders)) return 0;
    let sent = this.ring.push(items, 0, items.length);
    // This thread's own receivers take values at once, as on a local channel, which makes room for more.
    while (this.receivers.first !== undefined && this.serve() && sent < items.length) {
      sent += this.ring.push(items, sent, items.length);
    }
    return sent;
  }

  offerOnce(item: unknown): boolean {
    let sent = this.offerMany([item]) === 1;
    if (!sent && this.ring.contended) {
      const attempt = (): boolean => (sent = this.offerMany([item]) === 1) || !this.ring.contended;
      this.senders.poller.blockUntil(attempt, PEER_TIMEOUT_MS);
    }
    return sent;
  }

  sendSync(item: unknown, options: WaitOptions | undefined): boolean {
    const items = [item];
    let sent = this.offerMany(items) === 1;
    if (!sent)
      this.senders.block(
        () => (sent = this.offerMany(items) === 1) || this.ring.closed,
        options,
        'sendSync',
        this.owner.name,
      );
    return sent;
  }

  protected take(max: number): Polled<unknown[]> {
    return this.ring.pop(max, this.owner.decoder()) ?? (this.ring.drained ? this.owner.end() : BLOCKED);
  }

  protected nextReceiver(): ReceiveWaiter | undefined {
    const { first } = this.receivers;
    // Do not withdraw a select's offer if there is nothing to receive. That would wake its peers, which would wake
    // this thread, for ever.
    return first!.wait?.offer && this.ring.length === 0 && !this.ring.closed ? undefined : first;
  }

  protected serveSender(): boolean {
    const sender = this.senders.first;
    if (sender === undefined) return false;
    const offer = sender.wait?.offer;
    if (offer && this.ring.isFull && !this.ring.closed) return false;
    if (offer?.withdraw() === false) return true;
    const many = sender instanceof SendManyWait;
    const count = many
      ? this.ring.push(sender.items, sender.sent, sender.items.length)
      : this.ring.push([sender.item], 0, 1);
    if (count === 0 && !this.ring.closed) return false;
    if (count === 0) sender.fail(this.owner.refusal(sender.value));
    else if (many) sender.advance(count);
    else sender.succeed(undefined);
    return true;
  }
}
