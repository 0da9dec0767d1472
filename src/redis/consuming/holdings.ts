/** The messages that one consumer holds. Each is here from when it is taken until Redis has its outcome, or it is lost. */
import { describeError, stackOf } from '../error-text.js';
import type { Report } from '../scripts/exchange.js';
import type { HeldMessage } from './delivery.js';

/** Of each kind in one exchange, which keeps the script short and within Lua's stack. */
export const MOST_BATCHED = 1000;

export class Holdings<T> {
  readonly all = new Set<HeldMessage<T>>();
  /** Those with an outcome that Redis has not confirmed, in the order that they got it. */
  #settled: HeldMessage<T>[] = [];
  /** Those whose attempt has begun since they were taken, and which Redis has not been told of. */
  #started: HeldMessage<T>[] = [];
  #reported = { settled: 0, started: 0 };

  constructor(private readonly maxDeliveries: number) {}

  get hasNews(): boolean {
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

  /** The next batch of news. It stays news until `confirm`. */
  report(): Report {
    const [settled, started] = [this.#settled.slice(0, MOST_BATCHED), this.#started.slice(0, MOST_BATCHED)];
    this.#reported = { settled: settled.length, started: started.length };
    const report: Report = { acks: [], started: [], returns: [], burials: [] };
    for (const { id, attempt, outcome } of started) if (!outcome) report.started.push([id, attempt]);
    for (const { id, attempt, outcome } of settled) {
      if (outcome === 'ack') report.acks.push(id);
      else if (outcome === 'hand back') report.returns.push([id, attempt - 1, 0]);
      else if (outcome!.delay !== false && attempt < this.maxDeliveries)
        report.returns.push([id, attempt, outcome!.delay]);
      else report.burials.push([id, attempt, describeError(outcome!.error), stackOf(outcome!.error)]);
    }
    return report;
  }

  confirm(): void {
    this.#started.splice(0, this.#reported.started);
    for (const message of this.#settled.splice(0, this.#reported.settled)) {
      this.all.delete(message);
      message.release(true);
    }
  }

  /** Gives up the messages that `isLost` picks, whatever their outcomes, and gives them. */
  drop(isLost: (message: HeldMessage<T>) => boolean): HeldMessage<T>[] {
    const lost = [...this.all].filter(isLost);
    for (const message of lost) this.all.delete(message);
    this.#settled = this.#settled.filter((message) => this.all.has(message));
    this.#started = this.#started.filter((message) => this.all.has(message));
    for (const message of lost) message.release(false);
    return lost;
  }
}
