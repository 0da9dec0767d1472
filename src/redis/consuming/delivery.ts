import { checkWait, newController, type WaitOptions } from '../../internal/cancel.js';
import { checkFlag } from '../../internal/check.js';
import type { Subject } from '../../internal/subject.js';
import { Wait } from '../../internal/wait.js';
import { storableDelay } from '../delay.js';

/** One message, lent to this process until it is acknowledged or handed back. */
export interface Delivery<T> {
  /** The message. */
  readonly value: T;
  /** The same at every attempt, so it can serve to recognise a repeat. */
  readonly id: string;
  /** Counts from 1, over all consumers. An attempt that `disconnect` cut short is not counted. */
  readonly attempt: number;
  /** Aborts when another consumer may have the message: on a lost lease, `itemTimeout` or `disconnect`. */
  readonly signal: AbortSignal;
  /**
   * Removes the message for good. Resolves `false`, and does nothing, if the lease was lost or the delivery
   * was already settled. Cancelling ends only the wait.
   */
  ack(options?: WaitOptions): Promise<boolean>;
  /**
   * Hands the message back, for any consumer after `delay` milliseconds. After its last attempt, or with `final`,
   * it becomes a dead letter with `error`. Resolves as `ack` does.
   */
  nack(
    options?: WaitOptions & { delay?: number | undefined; error?: unknown; final?: boolean | undefined },
  ): Promise<boolean>;
}

/** What is to become of a message. Handing it back uses no attempt. A failure with no `delay` is its last. */
export type Outcome = 'ack' | 'hand back' | { error: unknown; delay: number | false };

export class HeldMessage<T> implements Delivery<T> {
  readonly attempt: number;
  #counted: boolean;
  #outcome: Outcome | undefined;
  #lost: { reason: unknown } | undefined;
  #controller: AbortController | undefined;
  #onSettled: ((applied: boolean) => void) | undefined;
  #released = false;
  readonly #channel: Subject;
  readonly #onOutcome: (message: HeldMessage<T>) => void;

  constructor(
    readonly id: string,
    readonly value: T,
    earlierAttempts: number,
    counted: boolean,
    channel: Subject,
    onOutcome: (message: HeldMessage<T>) => void,
  ) {
    this.attempt = earlierAttempts + 1;
    this.#counted = counted;
    this.#channel = channel;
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

  /** The attempts that Redis should have on record. */
  get attemptsCounted(): number {
    return this.#counted ? this.attempt : this.attempt - 1;
  }

  async ack(options?: WaitOptions): Promise<boolean> {
    return this.#settleAndWait('ack', options);
  }

  async nack(options?: Parameters<Delivery<T>['nack']>[0]): Promise<boolean> {
    const delay = storableDelay('delay', options?.delay ?? 0);
    const error = options?.error ?? 'handed back with nack';
    return this.#settleAndWait({ error, delay: !checkFlag('final', options?.final) && delay }, options);
  }

  /** Gives whether Redis has still to be told. */
  handOver(): boolean {
    const wasCounted = this.#counted;
    this.#counted = true;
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
    return wait.start(options, outcome === 'ack' ? 'Delivery.ack' : 'Delivery.nack', this.#channel);
  }
}
