/** The base class of the two flavours of shared channel: buffered and unbuffered. */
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

/** What a flavour needs from its channel. */
export interface Owner {
  readonly name: string | undefined;
  decoder(): ((raw: never) => unknown) | undefined;
  /** The result of receiving once the channel is closed and drained. Throws the close reason, if there is one. */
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

  /** Sends as many as it can without waiting, and returns how many. */
  abstract offerMany(items: readonly unknown[]): number;
  /**
   * `offerMany` for `trySend`. Since the caller will not wait, this may block briefly to give another thread a
   * chance.
   */
  abstract offerOnce(item: unknown): boolean;
  /** Blocks until the item is sent. Returns `false` if the channel is closed first. */
  abstract sendSync(item: unknown, options: WaitOptions | undefined): boolean;
  /** Receives, ignoring this thread's queued receivers. */
  protected abstract take(max: number): Polled<unknown[]>;
  /** The waiter that may receive next, or `undefined` if there cannot be anything for it. */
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

  /** Completes every waiter of this thread that can be completed, and returns whether there was any. */
  serve(): boolean {
    let served = false;
    while (this.#serveReceiver() || this.serveSender()) served = true;
    return served;
  }

  /** Whether a new call must queue, because no call overtakes this thread's earlier waiters. */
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
