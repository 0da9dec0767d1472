/**
 * The messages that one consumer holds. Each is here from when it is taken until Redis has its outcome or it is
 * lost.
 */
import { byteLengthOf, type Argument } from '../clients/connection.js';
import { describeError, stackOf } from '../error-text.js';
import { MAX_BATCH_BYTES, MAX_BATCH_COUNT } from '../limits.js';
import type { OutcomeReport } from '../scripts/exchange.js';
import type { Turn } from '../scripts/steps/turn.js';
import type { HeldMessage } from './held-message.js';

/** Adds a message's outcome to a report, and returns how many bytes that took beyond its id. */
function addOutcome(
  report: OutcomeReport,
  results: Argument[],
  message: HeldMessage<unknown>,
  turn: Turn,
): number {
  const { entryId, attempt, outcome, headers, result } = message;
  if (outcome === 'ack') {
    const { key, job, keep = turn.keepResults } = headers;
    report.acks.push(entryId);
    report.acksRequeued ||= message.wasRequeued;
    if (key !== undefined) report.freedKeys.push(key);
    if (job !== undefined) {
      report.results.push({ id: job, keep: `${keep}` });
      results.push(result!);
    }
    return (key ? byteLengthOf(key) : 0) + (result ? byteLengthOf(result) : 0);
  }
  if (outcome === 'hand back') {
    report.requeues.push([entryId, attempt - 1, 0]);
  } else if (outcome!.delay !== false && attempt < turn.maxDeliveries) {
    report.requeues.push([entryId, attempt, outcome!.delay]);
  } else {
    const [text, stack] = [describeError(outcome!.error), stackOf(outcome!.error)];
    report.deadLetters.push([entryId, attempt, text, stack]);
    return byteLengthOf(text) + byteLengthOf(stack);
  }
  return 0;
}

export class HeldMessages<T> {
  readonly all = new Set<HeldMessage<T>>();
  /** The messages with an outcome that Redis has not confirmed, in the order in which they were settled. */
  #settled: HeldMessage<T>[] = [];
  /** The messages whose attempt started after they were taken, which Redis has not been told yet. */
  #started: HeldMessage<T>[] = [];
  #reported = { settled: 0, started: 0 };

  get hasUpdates(): boolean {
    return this.#settled.length > 0 || this.#started.length > 0;
  }

  /** Whether the user is done with all of them. */
  get areSettled(): boolean {
    return this.#settled.length === this.all.size;
  }

  /** Whether none will be left once the last report is confirmed. */
  get areReported(): boolean {
    return this.#reported.settled === this.all.size;
  }

  noteStarted(message: HeldMessage<T>): void {
    this.#started.push(message);
  }

  noteSettled(message: HeldMessage<T>): void {
    this.#settled.push(message);
  }

  /** Whether `message` will still be held once the last report is confirmed. */
  keeps(message: HeldMessage<T>): boolean {
    return this.all.has(message) && !this.#settled.slice(0, this.#reported.settled).includes(message);
  }

  /**
   * The next batch of updates for Redis, and the encoded results that go with it. They stay pending until
   * `confirm`.
   */
  report(turn: Turn): [report: OutcomeReport, results: Argument[]] {
    const report: OutcomeReport = {
      acks: [],
      acksRequeued: false,
      freedKeys: [],
      results: [],
      started: [],
      requeues: [],
      deadLetters: [],
    };
    const [results, started]: [Argument[], HeldMessage<T>[]] = [[], this.#started.slice(0, MAX_BATCH_COUNT)];
    for (const { entryId, attempt, outcome } of started)
      if (!outcome) report.started.push([entryId, attempt]);
    const limit = Math.min(this.#settled.length, MAX_BATCH_COUNT);
    let settled = 0;
    for (let bytes = 0; settled < limit && bytes < MAX_BATCH_BYTES; settled++)
      bytes += addOutcome(report, results, this.#settled[settled] as HeldMessage<unknown>, turn);
    this.#reported = { settled, started: started.length };
    return [report, results];
  }

  confirm(): void {
    this.#started.splice(0, this.#reported.started);
    for (const message of this.#settled.splice(0, this.#reported.settled)) {
      this.all.delete(message);
      message.release(true);
    }
  }

  /** Drops the messages for which `isLost` is true, whatever their outcomes, and returns them. */
  drop(isLost: (message: HeldMessage<T>) => boolean): HeldMessage<T>[] {
    const lost = [...this.all].filter(isLost);
    for (const message of lost) this.all.delete(message);
    this.#settled = this.#settled.filter((message) => this.all.has(message));
    this.#started = this.#started.filter((message) => this.all.has(message));
    for (const message of lost) message.release(false);
    return lost;
  }
}
