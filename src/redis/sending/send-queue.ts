/**
 * Sends one object's messages, in order. Invariants:
 *
 * - Only one batch is in flight at a time, with a sequence number by which Redis recognises a retry. Sends that are
 *   made meanwhile form the next batch.
 * - A send that is cancelled between batches, or after Redis refused its batch, was not stored. If its batch may
 *   have run, it waits briefly for the reply, and is uncertain only if none arrives.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { WaitQueue } from '../../internal/wait-queue.js';
import { RedisChannelError } from '../errors.js';
import { sendTracer } from '../events.js';
import { MAX_BATCH_COUNT } from '../limits.js';
import { senderKey } from '../scripts/keys.js';
import { FORGET_SENDER, parseDuplicates, type SendReply } from '../scripts/send.js';
import type { CallAttempt } from '../transport/call.js';
import { uniqueId, type ScriptRunner } from '../transport/script-runner.js';
import { within } from '../transport/timing.js';
import { StreamWatcher } from '../transport/watcher.js';
import { batchFrom, type SendBatch } from './batch.js';
import type { Outgoing } from './outgoing.js';
import { SendTrace } from './send-trace.js';
import { Send } from './send.js';

/** Batches shrink to this size while the channel is full, because most of a long one would be sent for nothing. */
const MIN_BATCH_COUNT = 8;
const REPLY_GRACE_MS = 250;

export class SendQueue {
  readonly #sends = new WaitQueue<Send>(() => this.#checkFlushes());
  /** Each caller of `flushed`, with the last send that it waits for. */
  readonly #flushes = new Map<() => void, Send>();
  readonly #watcher: StreamWatcher;
  readonly #receipt: string;
  #sequence = 0;
  #batchLimit = MAX_BATCH_COUNT;
  #pumping: Promise<void> | undefined;
  #isFull = false;
  /** Whether the client may still have a copy of some batch, which it would send again on reconnecting. */
  #mayRepeat = false;

  constructor(private readonly runner: ScriptRunner) {
    this.#watcher = new StreamWatcher(runner);
    this.#receipt = runner.keyOf(senderKey(uniqueId()));
  }

  send(outgoing: Outgoing, options: WaitOptions | undefined): Promise<Send> {
    const send = new Send(outgoing, this.#cancel);
    const isTraced = sendTracer.isOn && outgoing.kind !== 'revive';
    const trace = isTraced ? new SendTrace(this.runner.settings.name, send) : undefined;
    this.#sends.push(send);
    this.#pumping ??= this.#pump();
    const sent = send.start<Send>(options, 'send', this.runner.settings);
    if (trace) send.addTrace(trace);
    return sent;
  }

  /** Resolves once every send so far is settled, or is waiting for room. */
  flushed(): Promise<void> {
    if (this.#sends.first === undefined || this.#isFull) return Promise.resolve();
    return new Promise((resolve) => this.#flushes.set(resolve, this.#sends.first!.prev as Send));
  }

  /** Waits up to `timeoutMs` for the sends that need no room to finish, and rejects the rest. */
  async close(reason: () => Error, timeoutMs: number): Promise<void> {
    await within(timeoutMs, this.flushed());
    for (const send of this.#all()) send.cancel(reason());
    await within(2 * REPLY_GRACE_MS, this.#pumping);
    this.#watcher.close();
    // Keep the receipt if a batch could still be retried late.
    if (this.#sequence === 0 || this.#pumping || this.#mayRepeat || this.runner.route.state() !== 'ready')
      return;
    const attempt = { mayHaveRun: false, isWanted: () => true, timeoutMs: 0 };
    await this.runner.run(FORGET_SENDER, [], attempt, [this.#receipt]).catch(() => {});
  }

  #checkFlushes(): void {
    for (const [resolve, last] of this.#flushes) {
      if (last.isPending && !this.#isFull) continue;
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
    if (send.attempt?.mayHaveRun) return new RealTimeTimer(() => this.#giveUp(send)).set(REPLY_GRACE_MS);
    send.abandon();
    if (this.#isFull && this.#sends.first === undefined) this.#watcher.close();
  };

  #giveUp(send: Send): void {
    if (!send.isPending) return;
    if (send.attempt?.mayHaveRun) this.#failAsUncertain(send, send.cancelled!.reason);
    else send.abandon();
  }

  #failAsUncertain(send: Send, cause: unknown): void {
    const text = 'a send was abandoned before Redis replied, and may have been stored';
    send.refuse(this.runner.error('ERR_SEND_UNCERTAIN', text, cause));
  }

  async #pump(): Promise<void> {
    await undefined; // Sends that are made in the same tick go together.
    while (this.#sends.first !== undefined) await this.#sendBatch(this.#sends.first);
    this.#pumping = undefined;
  }

  async #sendBatch(first: Send): Promise<void> {
    const { parts, script, args, keys } = batchFrom(first, this.#batchLimit, this.runner);
    // If one of its sends is cancelled, a batch is rebuilt, unless it may have run. In that case it must be retried
    // unchanged.
    const attempt: CallAttempt = {
      mayHaveRun: false,
      isWanted: () =>
        attempt.mayHaveRun
          ? parts.some(([send]) => send.isPending)
          : parts.every(([send]) => send.isPending && !send.cancelled),
    };
    for (const [send] of parts) send.attempt = attempt;
    try {
      const line = [`${++this.#sequence}`, ...args];
      const reply = await this.runner.run<SendReply>(script, line, attempt, [this.#receipt, ...keys]);
      for (const [send] of parts) send.attempt = undefined;
      if (reply !== undefined) await this.#apply(parts, reply);
      else if (this.runner.identity.isDestroyed)
        for (const send of this.#all()) send.refuseAsSealed(this.runner.settings);
      else for (const [send] of parts) if (send.cancelled) this.#giveUp(send);
    } catch (error) {
      this.#failAll(error as RedisChannelError, attempt);
    }
    this.#mayRepeat ||= attempt.hasUnanswered === true;
  }

  async #apply(
    parts: SendBatch['parts'],
    [done, stored, word, duplicates, position]: SendReply,
  ): Promise<void> {
    const status = `${word}`;
    const firstJobs = duplicates.length > 0 ? parseDuplicates(`${duplicates}`) : undefined;
    let left = Number(done);
    /** The first send that Redis did not finish. */
    let stopped: Send | undefined;
    for (const [send, count] of parts) {
      const { kind, items, dedupeKey, headers } = send.outgoing;
      send.done += Math.min(count, left);
      left -= Math.min(count, left);
      if (kind === 'revive') send.revived += Number(stored);
      if (headers?.job !== undefined) {
        send.duplicateOf = firstJobs?.get(headers.job);
        if (status === 'ok' && send.duplicateOf === undefined) send.lastEvent = position?.toString();
      }
      const isWhole = send.done === items.length && (status !== 'sealed' || dedupeKey !== undefined);
      if (!isWhole) stopped ??= send;
      if (!send.isPending) continue;
      if (isWhole) send.succeed(send);
      else if (send.cancelled) send.abandon();
    }
    const nextLimit = 2 * (status === 'full' ? Number(done) : this.#batchLimit);
    this.#batchLimit = Math.min(Math.max(nextLimit, MIN_BATCH_COUNT), MAX_BATCH_COUNT);
    if (status === 'full') return this.#waitForRoom(`${position}`);
    if (status !== 'sealed') return;
    // A later send with a `dedupeKey` may duplicate one that was stored before the seal, so Redis is still asked
    // about it.
    for (const send of this.#all())
      if (send === stopped || send.outgoing.dedupeKey === undefined)
        send.refuseAsSealed(this.runner.settings);
  }

  async #waitForRoom(signal: string): Promise<void> {
    if (this.#sends.first === undefined) return;
    this.#isFull = true;
    this.#checkFlushes();
    await this.#watcher.wait({ signal }).finally(() => (this.#isFull = false));
  }

  /** The sends behind the batch fail too, so that no later send overtakes one that failed. */
  #failAll(error: RedisChannelError, attempt: CallAttempt): void {
    for (const send of this.#all()) {
      if (attempt.mayHaveRun && send.attempt === attempt) this.#failAsUncertain(send, error);
      else send.refuse(new RedisChannelError(error.code, error.message, error.cause));
    }
  }
}
