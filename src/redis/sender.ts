/**
 * One object's sends, in order. Invariants:
 *
 * - One batch is on its way at a time, under a sequence number by which Redis knows a repeat. Sends that are
 *   made meanwhile form the next batch.
 * - A send that is cancelled between batches was not stored. One that is in a batch waits a moment for the
 *   reply, and only without one is it uncertain.
 */
import { closedError, PartialSendError } from '../channel/errors.js';
import type { WaitOptions } from '../internal/cancel.js';
import { TimeoutError } from '../internal/errors.js';
import { UpkeepTimer } from '../internal/upkeep-timer.js';
import { WaitQueue } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import type { Argument } from './clients/connection.js';
import { RedisChannelError } from './errors.js';
import { uniqueId, within, type Attempt, type Link } from './link.js';
import { FORGET_SENDER } from './scripts/admin.js';
import { SEND } from './scripts/send.js';
import { Watcher } from './watcher.js';

/** A script holds up the whole server while it runs, so a batch is a millisecond or two of work. */
const MOST_MESSAGES = 1000;
const MOST_BYTES = 2 ** 20;
/** While the channel is full, most of a long batch would travel for nothing. */
const LEAST_MESSAGES = 8;
const REPLY_GRACE_MS = 250;

export interface Outgoing {
  kind: 'send' | 'sendMany' | 'revive';
  values: readonly unknown[];
  /** The encoded values, or the id to revive. */
  items: readonly Argument[];
}

class Send extends Wait {
  stored = 0;
  /** The attempt that has some of its items, if any. */
  attempt: Attempt | undefined = undefined;
  cancelled: { reason: unknown } | undefined = undefined;

  constructor(
    readonly outgoing: Outgoing,
    private readonly onCancel: (send: Send) => void,
  ) {
    super();
  }

  override cancel(reason: unknown): void {
    this.cancelled ??= { reason };
    this.onCancel(this);
  }

  /** For an error of ours, which is told how many went. */
  refuse(error: Error): void {
    this.fail(this.outgoing.kind === 'sendMany' ? Object.assign(error, { sent: this.stored }) : error);
  }

  abandon(): void {
    const { reason } = this.cancelled!;
    if (reason instanceof TimeoutError || reason instanceof RedisChannelError) this.refuse(reason);
    else this.fail(this.stored === 0 ? reason : new PartialSendError(this.stored, reason));
  }
}

export class Sender {
  readonly #sends = new WaitQueue<Send>(() => this.#checkFlushes());
  /** Each caller of `flushed`, with the last send that it waits for. */
  readonly #flushes = new Map<() => void, Send>();
  readonly #watcher: Watcher;
  readonly #receipt: string;
  #sequence = 0;
  #batchLimit = MOST_MESSAGES;
  #pumping: Promise<void> | undefined;
  #isFull = false;

  constructor(private readonly link: Link) {
    this.#watcher = new Watcher(link);
    this.#receipt = link.keyOf(`sender:${uniqueId()}`);
  }

  /** Resolves with `false` only for a dead letter that is not there. */
  send(outgoing: Outgoing, options: WaitOptions | undefined): Promise<boolean> {
    const send = new Send(outgoing, this.#cancel);
    this.#sends.push(send);
    this.#pumping ??= this.#pump();
    return send.start(options, 'send', this.link.settings);
  }

  /** Resolves once every send so far is settled, or is waiting for room. */
  flushed(): Promise<void> {
    if (this.#sends.first === undefined || this.#isFull) return Promise.resolve();
    return new Promise((resolve) => this.#flushes.set(resolve, this.#sends.first!.prev as Send));
  }

  /** Lets the sends that need not wait finish, for as long as `patience`, and rejects the rest. */
  async close(reason: () => Error, patience: number): Promise<void> {
    await within(patience, this.flushed());
    for (const send of this.#all()) send.cancel(reason());
    await within(2 * REPLY_GRACE_MS, this.#pumping);
    this.#watcher.close();
    if (this.#sequence === 0 || this.#pumping) return; // A late repeat must still find the receipt.
    const attempt = { issued: false, isWanted: () => true, patience: 0 };
    await this.link.run(FORGET_SENDER, [], attempt, [this.#receipt]).catch(() => {});
  }

  #checkFlushes(): void {
    for (const [resolve, last] of this.#flushes) {
      if (last.queue !== undefined && !this.#isFull) continue;
      this.#flushes.delete(resolve);
      resolve();
    }
  }

  #all(): Send[] {
    const sends = [];
    for (let send = this.#sends.first; send; send = send.next as Send | undefined) sends.push(send);
    return sends;
  }

  readonly #cancel = (send: Send): void => {
    if (send.attempt?.issued) {
      const timer = new UpkeepTimer(() => send.queue && this.#doubt(send, send.cancelled!.reason));
      return timer.set(REPLY_GRACE_MS);
    }
    send.abandon();
    if (this.#isFull && this.#sends.first === undefined) this.#watcher.close();
  };

  #doubt(send: Send, cause: unknown): void {
    send.refuse(
      this.link.error(
        'ERR_SEND_UNCERTAIN',
        'a send was given up before Redis replied, and may have been stored',
        cause,
      ),
    );
  }

  async #pump(): Promise<void> {
    await undefined; // Sends that are made in the same tick go together.
    while (this.#sends.first !== undefined) await this.#sendBatch();
    this.#pumping = undefined;
  }

  #nextBatch(): [sends: [send: Send, count: number][], items: Argument[]] {
    const [sends, items]: [[Send, number][], Argument[]] = [[], []];
    let bytes = 0;
    const hasRoom = (): boolean => items.length < this.#batchLimit && bytes < MOST_BYTES;
    for (let send = this.#sends.first; send && hasRoom(); send = send.next as Send | undefined) {
      const { kind, items: own } = send.outgoing;
      if (kind === 'revive' && sends.length > 0) break;
      let count = 0;
      for (let item; hasRoom() && (item = own[send.stored + count]) !== undefined; count++) {
        items.push(item);
        bytes += item.length;
      }
      sends.push([send, count]);
      if (kind === 'revive') break;
    }
    return [sends, items];
  }

  async #sendBatch(): Promise<void> {
    const [sends, items] = this.#nextBatch();
    const isLive = ([send]: [Send, number]): boolean => send.queue !== undefined;
    // Until it is issued, a batch that has lost a send is made afresh. After that it must be repeated as it is.
    const attempt: Attempt = {
      issued: false,
      isWanted: () => (attempt.issued ? sends.some(isLive) : sends.every(isLive)),
    };
    for (const [send] of sends) send.attempt = attempt;
    const kind = sends[0]![0].outgoing.kind === 'revive' ? 'revive' : 'send';
    let reply: [number, Buffer, Buffer] | undefined;
    try {
      reply = await this.link.run(SEND, [`${++this.#sequence}`, kind, ...items], attempt, [this.#receipt]);
    } catch (error) {
      return this.#failAll(error as RedisChannelError, attempt);
    }
    for (const [send] of sends) send.attempt = undefined;
    if (reply === undefined) return;

    const [stored, status, signal] = [Number(reply[0]), `${reply[1]}`, `${reply[2]}`];
    let left = stored;
    for (const [send, count] of sends) {
      send.stored += Math.min(count, left);
      left -= Math.min(count, left);
      if (send.queue === undefined) continue;
      if (status === 'missing') send.succeed(false);
      else if (send.stored === send.outgoing.items.length && status !== 'sealed') send.succeed(true);
      else if (send.cancelled) send.abandon();
    }
    this.#batchLimit = Math.min(
      Math.max(2 * (status === 'full' ? stored : this.#batchLimit), LEAST_MESSAGES),
      MOST_MESSAGES,
    );
    if (status === 'sealed') {
      for (const send of this.#all()) {
        send.refuse(
          Object.assign(closedError('send', this.link.settings), {
            value: send.outgoing.values[send.stored],
          }),
        );
      }
    } else if (status === 'full') {
      await this.#waitForRoom(signal);
    }
  }

  async #waitForRoom(signal: string): Promise<void> {
    if (this.#sends.first === undefined) return;
    this.#isFull = true;
    this.#checkFlushes();
    await this.#watcher.wait({ signal }, this.link.settings.lease);
    this.#isFull = false;
  }

  /** Those behind the batch fail too, so that no later send overtakes one that failed. */
  #failAll(error: RedisChannelError, attempt: Attempt): void {
    for (const send of this.#all()) {
      if (error.code === 'ERR_REDIS_UNAVAILABLE' && attempt.issued && send.attempt === attempt)
        this.#doubt(send, error);
      else send.refuse(new RedisChannelError(error.code, error.message, error.cause));
    }
  }
}
