import type { Channel } from '../channel/channel.js';
import { checkWait, reasonOf, type WaitOptions } from '../internal/cancel.js';
import {
  checkCount,
  checkFunction,
  checkIterable,
  checkLimit,
  checkSignal,
  typeError,
} from '../internal/check.js';
import { builtin } from '../internal/host.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { Wait } from '../internal/wait.js';
import type { Argument, RedisClient } from './clients/connection.js';
import { startConsuming } from './consume.js';
import { LEAVE_MS, type Consumer } from './consumer.js';
import { listDeadLetters, type DeadLetter } from './dead-letters.js';
import type { Delivery } from './delivery.js';
import { openInbox } from './inbox.js';
import { Link, uniqueId } from './link.js';
import {
  settingsOf,
  type ConsumeOptions,
  type DeliveriesOptions,
  type RedisChannelOptions,
  type RedisChannelStats,
} from './options.js';
import { DEAD_LETTERS, DISCARD, SEAL, STATS } from './scripts/admin.js';
import { Sender, type Outgoing } from './sender.js';

/**
 * A channel between processes, on a Redis Stream. Each message is delivered at least once, to one consumer at
 * a time, and stays in Redis until it is acknowledged.
 */
export class RedisChannel<T = unknown> extends ThreadBound implements AsyncDisposable {
  readonly #link: Link;
  readonly #sender: Sender;
  readonly #consumers = new Set<Consumer<T>>();
  #disconnected: Promise<void> | undefined;

  /** Opens the channel `name` on your client. Nothing is asked of Redis until the first call. */
  constructor(client: RedisClient, name: string, options: RedisChannelOptions<T> = {}) {
    super();
    this.#link = new Link(client, settingsOf(name, options));
    this.#sender = new Sender(this.#link);
  }

  /** The name that every process opens it by. */
  get name(): string {
    return this.#link.settings.name;
  }

  /** The most messages that may be unacknowledged. */
  get capacity(): number {
    return this.#link.settings.capacity;
  }

  /**
   * Resolves once Redis has the message, and waits while the channel is full. Rejects with
   * `ChannelClosedError` once it is sealed. A call that rejects has sent nothing, unless its code is
   * `ERR_SEND_UNCERTAIN`.
   */
  async send(value: T, options?: WaitOptions): Promise<void> {
    await this.#send({ kind: 'send', values: [value], items: [this.#encode(value)] }, options);
  }

  /** Sends the values in order, having checked them all. If it is cut short, the error's `sent` says how many went. */
  async sendMany(values: Iterable<T>, options?: WaitOptions): Promise<void> {
    const list = [...checkIterable('values', values)];
    await this.#send(
      { kind: 'sendMany', values: list, items: list.map((value) => this.#encode(value)) },
      options,
    );
  }

  /**
   * Calls `handler` with each message. Returning acknowledges it, and throwing hands it back. Resolves when the
   * channel is sealed and drained, or after `signal` or `disconnect`, once its calls have ended.
   */
  async consume(
    handler: (value: T, delivery: Delivery<T>) => unknown,
    options: ConsumeOptions = {},
  ): Promise<void> {
    const { concurrency = 1, signal } = checkOptionNames(options, 'concurrency signal');
    checkFunction('handler', handler);
    checkLimit('concurrency', concurrency, 1);
    this.#checkConnected();
    if (checkSignal(signal)?.aborted) return;
    await this.#keep(startConsuming(this.#link, handler, concurrency, signal));
  }

  /**
   * A local channel of deliveries, for `select`, stages and pools. Acknowledge each one. It closes when this
   * channel is sealed and every message is acknowledged. Closing it hands back what was not received.
   */
  deliveries(options: DeliveriesOptions = {}): Channel<Delivery<T>> {
    const { prefetch = 1, signal } = checkOptionNames(options, 'prefetch signal');
    this.#checkConnected();
    const inbox = this.#keep(
      openInbox<T>(this.#link, checkCount('prefetch', prefetch, 1), checkSignal(signal)),
    );
    if (signal?.aborted) inbox.close(reasonOf(signal));
    return inbox;
  }

  /** The channel's counts, over all processes. */
  async stats(options?: WaitOptions): Promise<RedisChannelStats> {
    const [length, inFlight, dead, sealed] = (await this.#ask<unknown[]>(STATS, [], options)).map(Number);
    return { waiting: length! - inFlight!, inFlight: inFlight!, dead: dead!, sealed: sealed === 1 };
  }

  /** The dead letters, oldest first. Listing them removes none. `options` apply to each page that is read. */
  deadLetters(options?: WaitOptions): AsyncIterableIterator<DeadLetter<T>> {
    return listDeadLetters(
      (after, upTo) => this.#ask(DEAD_LETTERS, [after, upTo], options),
      this.#link.settings.coder,
    );
  }

  /** Sends a dead letter again as a new message, waiting for room as `send` does. Gives `false` if there is none. */
  async revive(id: string, options?: WaitOptions): Promise<boolean> {
    return this.#send({ kind: 'revive', values: [], items: [checkId(id)] }, options);
  }

  /** Deletes a dead letter. Gives `false` if there is none. */
  async discard(id: string, options?: WaitOptions): Promise<boolean> {
    return Number(await this.#ask(DISCARD, [checkId(id)], options)) === 1;
  }

  /**
   * Go's `close`, for every process and for good: sends reject, and consumers drain the channel and end. Gives
   * `true` for the call that sealed it.
   */
  async seal(options?: WaitOptions): Promise<boolean> {
    checkWait(options);
    await this.#sender.flushed(); // Earlier sends that need not wait go first, as on any channel.
    return Number(await this.#ask(SEAL, [uniqueId()], options)) === 1;
  }

  /**
   * Ends this object's part: hands back the messages that it holds, rejects the sends that are waiting for
   * room, and closes its own connections. Your client stays open, and so does the channel.
   */
  disconnect(): Promise<void> {
    const reason = (): Error => this.#disconnectedError();
    return (this.#disconnected ??= Promise.all([
      this.#sender.close(reason, LEAVE_MS),
      ...[...this.#consumers].map((consumer) => consumer.disconnect(reason())),
    ]).then(() => {}));
  }

  /** Disconnects at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect();
  }

  #disconnectedError(): Error {
    return this.#link.error('ERR_REDIS_DISCONNECTED', 'disconnect was called');
  }

  #checkConnected(): void {
    if (this.#disconnected) throw this.#disconnectedError();
  }

  #encode(value: T): Argument {
    const { coder, maxMessageBytes } = this.#link.settings;
    const item = coder.encode(value);
    // No code unit takes more than three bytes, so most messages need no measuring.
    const bytes = 3 * item.length <= maxMessageBytes ? 0 : builtin('buffer')!.Buffer.byteLength(item);
    if (bytes <= maxMessageBytes) return item;
    throw new RangeError(
      `a message must be at most maxMessageBytes, ${maxMessageBytes}, received ${bytes} bytes`,
    );
  }

  #send(outgoing: Outgoing, options: WaitOptions | undefined): Promise<boolean> {
    checkWait(options);
    this.#checkConnected();
    return this.#sender.send(outgoing, options);
  }

  #keep<R>([consumer, result]: [Consumer<T>, R]): R {
    this.#consumers.add(consumer);
    void consumer.ended.then(() => this.#consumers.delete(consumer));
    return result;
  }

  /** Cancelling ends the wait. The script may still have run. */
  async #ask<Reply>(script: string, args: string[], options: WaitOptions | undefined): Promise<Reply> {
    checkWait(options);
    this.#checkConnected();
    const wait = new Wait();
    const reply = wait.start<Reply>(options, 'RedisChannel', this.#link.settings);
    let isWanted = true;
    this.#link.run(script, args, { issued: false, isWanted: () => isWanted }).then(
      (answer) => isWanted && wait.succeed(answer),
      (error) => isWanted && wait.fail(error),
    );
    return reply.finally(() => (isWanted = false));
  }
}

function checkId(id: string): string {
  if (typeof id === 'string') return id;
  throw typeError('id', 'the id of a dead letter', id);
}
