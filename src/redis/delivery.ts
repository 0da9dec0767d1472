import { checkWait, newController, type WaitOptions } from '../internal/cancel.js';
import { checkDuration } from '../internal/check.js';
import { Wait } from '../internal/wait.js';

/** One message, lent to this process until it is acknowledged or handed back. */
export interface Delivery<T> {
  /** The message. */
  readonly value: T;
  /** The same at every attempt, so it can serve to recognise a repeat. */
  readonly id: string;
  /** 1 the first time that the message is handed to any consumer. */
  readonly attempt: number;
  /** Aborts if the lease is lost or the channel is disconnected: another consumer may then have the message. */
  readonly signal: AbortSignal;
  /**
   * Removes the message for good. Resolves `false`, and does nothing, if the lease was lost or the delivery
   * was already settled. Cancelling ends only the wait.
   */
  ack(options?: WaitOptions): Promise<boolean>;
  /**
   * Hands the message back, for any consumer after `delay` milliseconds. After its last attempt it becomes a
   * dead letter with `error`. Resolves as `ack` does.
   */
  nack(options?: WaitOptions & { delay?: number | undefined; error?: unknown }): Promise<boolean>;
}

/** What is to become of a message. An `error` of `false` is no failure, and never makes a dead letter. */
export type Outcome = 'ack' | { delay: number; error: string | false; isFinal?: boolean };

/** Keeps an error's text from filling Redis. */
const LONGEST_ERROR = 4000;
/** Keeps a time in Redis within what Lua prints exactly. */
const LONGEST_DELAY = 1e13;

export function describeError(error: unknown): string {
  try {
    const text = `${error}`;
    return (text === '[object Object]' ? JSON.stringify(error) : text).slice(0, LONGEST_ERROR).toWellFormed();
  } catch {
    return 'an error that cannot be printed';
  }
}

export class HeldMessage<T> implements Delivery<T> {
  readonly attempt: number;
  #handedOver = false;
  #counted: boolean;
  #outcome: Outcome | undefined;
  #lost: { reason: unknown } | undefined;
  #controller: AbortController | undefined;
  #onSettled: ((applied: boolean) => void) | undefined;
  #released = false;
  readonly #onOutcome: (message: HeldMessage<T>) => void;

  constructor(
    readonly id: string,
    readonly value: T,
    earlierAttempts: number,
    counted: boolean,
    onOutcome: (message: HeldMessage<T>) => void,
  ) {
    this.attempt = earlierAttempts + 1;
    this.#counted = counted;
    this.#onOutcome = onOutcome;
  }

  get signal(): AbortSignal {
    this.#controller ??= newController();
    if (this.#lost) this.#controller.abort(this.#lost.reason);
    return this.#controller.signal;
  }

  get outcome(): Outcome | undefined {
    return this.#outcome;
  }

  /** Its attempts so far, of which this is one only if the user has had it. */
  get attemptsMade(): number {
    return this.#handedOver ? this.attempt : this.attempt - 1;
  }

  async ack(options?: WaitOptions): Promise<boolean> {
    return this.#settleAndWait('ack', options);
  }

  async nack(options?: Parameters<Delivery<T>['nack']>[0]): Promise<boolean> {
    const delay = Math.min(Math.ceil(checkDuration('delay', options?.delay ?? 0)), LONGEST_DELAY);
    return this.#settleAndWait(
      { delay, error: describeError(options?.error ?? 'handed back with nack') },
      options,
    );
  }

  /** Gives whether Redis has still to be told. */
  handOver(): boolean {
    const wasCounted = this.#counted;
    this.#handedOver = this.#counted = true;
    return !wasCounted;
  }

  /** Only the first outcome counts. */
  settle(outcome: Outcome): boolean {
    if (this.#outcome !== undefined || this.#released) return false;
    this.#outcome = outcome;
    this.#onOutcome(this);
    return true;
  }

  abort(reason: unknown): void {
    this.#lost ??= { reason };
    this.#controller?.abort(reason);
  }

  /** This process no longer holds it. */
  release(applied: boolean): void {
    this.#released = true;
    this.#onSettled?.(applied);
  }

  #settleAndWait(outcome: Outcome, options: WaitOptions | undefined): Promise<boolean> | false {
    checkWait(options);
    if (!this.settle(outcome)) return false;
    const wait = new Wait();
    this.#onSettled = (applied) => wait.succeed(applied);
    return wait.start(options, 'Delivery.ack');
  }
}
