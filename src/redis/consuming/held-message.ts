/** A message that a consumer holds, and the `Delivery` through which the user sees it. */
import { checkWait, newController, type WaitOptions } from '../../internal/cancel.js';
import { checkFlag } from '../../internal/check.js';
import { Trace, validHeaders } from '../../internal/tracing.js';
import { Wait } from '../../internal/wait.js';
import type { Argument } from '../clients/connection.js';
import { storableDelay } from '../delay.js';
import { describeError } from '../error-text.js';
import { processTracer, type RedisProcessEvent } from '../events.js';
import { NO_HEADERS, parseHeaders, type MessageHeaders } from '../headers.js';
import type { ChannelSettings } from '../options.js';
import { encodeResult } from '../results/encoding.js';
import type { TakenMessage } from '../scripts/exchange.js';
import type { Delivery } from './delivery.js';

/**
 * What should happen to a message. Handing it back uses no attempt. A failure with `delay: false` makes it a dead
 * letter.
 */
export type MessageOutcome = 'ack' | 'hand back' | { error: unknown; delay: number | false };

export class HeldMessage<T> {
  /** Its id in the stream. */
  readonly entryId: string;
  readonly attempt: number;
  readonly wasRequeued: boolean;
  readonly headers: MessageHeaders = NO_HEADERS;
  readonly delivery: MessageDelivery<T>;
  /** Set to the reason if it could not be decoded. */
  readonly decodeError: string | undefined;
  /** Only the first outcome counts. */
  outcome: MessageOutcome | undefined;
  /** The encoded result of a submitted job, once it is acknowledged. */
  result: Argument | undefined;
  readonly #header: string;
  #isCounted: boolean;
  #lost: { reason: unknown } | undefined;
  #controller: AbortController | undefined;
  #onSettled: ((applied: boolean) => void) | undefined;
  #isReleased = false;
  #trace: Trace<RedisProcessEvent> | undefined;
  /** Whether a handler is running it. Its traced attempt then lasts until the handler returns, even after an `ack`. */
  #hasHandler = false;

  constructor(
    { entryId, earlierAttempts, isCounted, wasRequeued, header, bytes }: TakenMessage,
    private readonly settings: ChannelSettings,
    private readonly onOutcome: (message: HeldMessage<T>) => void,
  ) {
    this.entryId = entryId;
    this.attempt = earlierAttempts + 1;
    this.wasRequeued = wasRequeued;
    this.#isCounted = isCounted;
    this.#header = header;
    let value: unknown;
    try {
      if (header !== '') this.headers = parseHeaders(header.slice(header.indexOf(' ') + 1));
      value = settings.coder.decode(bytes);
    } catch (error) {
      this.decodeError = `it could not be decoded: ${describeError(error)}`;
    }
    this.delivery = new MessageDelivery(this, value as T);
  }

  /**
   * A header starts with this time. A message with no header went straight to the stream, whose ids start with the
   * time too.
   */
  get sentAt(): Date {
    return new Date(parseInt(this.#header || this.entryId));
  }

  get signal(): AbortSignal {
    this.#controller ??= newController();
    if (this.#lost) this.#controller.abort(this.#lost.reason);
    return this.#controller.signal;
  }

  /** The attempts that Redis should have on record. */
  get attemptsCounted(): number {
    return this.#isCounted ? this.attempt : this.attempt - 1;
  }

  /** Counts the attempt, as the user receives the message. Returns whether Redis still has to be told. */
  handOver(): boolean {
    const wasCounted = this.#isCounted;
    this.#isCounted = true;
    return !wasCounted;
  }

  /** Publishes the start of an attempt, which ends with the message's outcome or with an abort. */
  traceAttempt(): void {
    if (processTracer.isOn) this.#newTrace().start();
  }

  /** Calls a handler as a traced attempt, which `endAttempt` ends. */
  traceHandler(handler: () => unknown): unknown {
    this.#hasHandler = true;
    return processTracer.isOn ? this.#newTrace().start(handler) : handler();
  }

  endAttempt(hasFailed: boolean, error?: unknown): void {
    this.#trace?.finish(hasFailed, error);
  }

  #newTrace(): Trace<RedisProcessEvent> {
    const headers = validHeaders(this.headers.trace) ?? {};
    return (this.#trace = new Trace(processTracer, {
      name: this.settings.name,
      delivery: this.delivery,
      headers,
    }));
  }

  /**
   * Sets the outcome, and returns `false` if it already had one. Throws, and changes nothing, if `result` is needed
   * and cannot be encoded.
   */
  settle(outcome: MessageOutcome, result?: unknown): boolean {
    if (this.outcome !== undefined) return false;
    if (outcome === 'ack' && this.headers.job !== undefined && !this.#isReleased)
      this.result = encodeResult(result, this.settings);
    // A message that is handed back is aborted next, and that ends its attempt with the reason.
    if (typeof outcome === 'object') this.endAttempt(true, outcome.error);
    else if (outcome === 'ack' && !this.#hasHandler) this.endAttempt(false);
    if (this.#isReleased) return false;
    this.outcome = outcome;
    this.onOutcome(this);
    return true;
  }

  /** Like `settle`, but resolves with whether Redis applied the outcome. */
  settleAndWait(
    outcome: MessageOutcome,
    options: (WaitOptions & { result?: unknown }) | undefined,
  ): Promise<boolean> | false {
    checkWait(options);
    if (!this.settle(outcome, options?.result)) return false;
    const wait = new Wait();
    this.#onSettled = (applied) => wait.succeed(applied);
    return wait.start(options, outcome === 'ack' ? 'Delivery.ack' : 'Delivery.nack', this.settings);
  }

  abort(reason: unknown): void {
    this.#lost ??= { reason };
    this.endAttempt(true, reason);
    this.#controller?.abort(reason);
  }

  /** Called when this process no longer holds the message. */
  release(applied: boolean): void {
    this.#isReleased = true;
    this.#onSettled?.(applied);
  }
}

export const HELD: unique symbol = /* @__PURE__ */ Symbol('held message');

export class MessageDelivery<T> implements Delivery<T> {
  readonly id: string;
  readonly value: T;
  readonly attempt: number;
  readonly key: string | undefined;
  readonly #message: HeldMessage<T>;

  constructor(message: HeldMessage<T>, value: T) {
    this.id = message.headers.job ?? message.entryId;
    this.value = value;
    this.attempt = message.attempt;
    this.key = message.headers.key;
    this.#message = message;
  }

  get [HELD](): HeldMessage<T> {
    return this.#message;
  }

  get sentAt(): Date {
    return this.#message.sentAt;
  }

  get signal(): AbortSignal {
    return this.#message.signal;
  }

  async ack(options?: Parameters<Delivery<T>['ack']>[0]): Promise<boolean> {
    return this.#message.settleAndWait('ack', options);
  }

  async nack(options?: Parameters<Delivery<T>['nack']>[0]): Promise<boolean> {
    const delay = storableDelay('delay', options?.delay ?? 0);
    const error = options?.error ?? 'handed back with nack';
    return this.#message.settleAndWait(
      { error, delay: !checkFlag('final', options?.final) && delay },
      options,
    );
  }
}
