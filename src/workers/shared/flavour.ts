/** What a buffered and an unbuffered shared channel each do in their own way, and what they have in common. */
import {
  BLOCKED,
  type ENDED,
  type Polled,
  type ReceiveWaiter,
  type SendWaiter,
} from '../../channel/protocol.js';
import type { WaitOptions } from '../../internal/cancel.js';
import type { SharedRing } from './ring.js';
import { WaitList } from './wait-list.js';

/** The channel, as its flavour sees it. */
export interface Owner {
  readonly name: string | undefined;
  decoder(): ((raw: never) => unknown) | undefined;
  /** What receiving gives once the channel is closed and drained. Throws the reason, if there is one. */
  end(): typeof ENDED;
  refusal(value: unknown): Error;
}

export abstract class Flavour {
  readonly receivers: WaitList<ReceiveWaiter>;
  readonly senders: WaitList<SendWaiter>;

  constructor(
    protected readonly ring: SharedRing,
    protected readonly owner: Owner,
  ) {
    const serve = (): boolean => this.serve();
    this.receivers = new WaitList(ring.hasValue, serve, () => this.receiversChanged());
    this.senders = new WaitList(ring.hasRoom, serve);
  }

  /** Sends as many as can go now, and gives their number. */
  abstract offerMany(items: readonly unknown[]): number;
  /** `offerMany` for one item that will not wait, and so may allow another thread a moment. */
  abstract offerOnce(item: unknown): boolean;
  /** Blocks until the item is sent, or gives `false` if the channel is closed first. */
  abstract sendSync(item: unknown, options: WaitOptions | undefined): boolean;
  /** Receives without regard to this thread's waiters. */
  protected abstract take(max: number): Polled<unknown[]>;
  /** The waiter that may receive next, if there can be anything for it. */
  protected abstract nextReceiver(): ReceiveWaiter | undefined;
  protected abstract serveSender(): boolean;

  protected receiversChanged(): void {}

  parkSender(waiter: SendWaiter): void {
    this.senders.push(waiter);
  }

  pollMany(max: number): Polled<unknown[]> {
    if (this.mustQueue(this.receivers)) return BLOCKED;
    const values = this.take(max);
    if (this.senders.first !== undefined) this.serve();
    return values;
  }

  receiveSync(options: WaitOptions | undefined): Polled<unknown[]> {
    let values = this.pollMany(1);
    if (values === BLOCKED)
      this.receivers.block(
        () => (values = this.pollMany(1)) !== BLOCKED,
        options,
        'receiveSync',
        this.owner.name,
      );
    return values;
  }

  /** Completes every waiter of this thread that can be completed, and says whether there was any. */
  serve(): boolean {
    let served = false;
    while (this.#serveReceiver() || this.serveSender()) served = true;
    return served;
  }

  /** Nobody overtakes this thread's earlier waiters. */
  protected mustQueue(waiters: { first: unknown }): boolean {
    if (waiters.first !== undefined) this.serve();
    return waiters.first !== undefined;
  }

  #serveReceiver(): boolean {
    const receiver = this.receivers.first && this.nextReceiver();
    if (receiver === undefined) return false;
    if (receiver.wait?.offer?.withdraw() === false) return true;
    try {
      const values = this.take(receiver.max ?? 1);
      if (values === BLOCKED) return false;
      receiver.succeed(typeof values === 'symbol' || receiver.max !== undefined ? values : values[0]);
    } catch (error) {
      receiver.fail(error);
    }
    return true;
  }
}
