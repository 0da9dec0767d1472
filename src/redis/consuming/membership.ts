/**
 * A consumer's membership of the group: its id, the sequence numbers of its turns, and its lease. A "turn" is one
 * numbered request to Redis, and each renews the lease. While the reply to a turn is slow to arrive, a heartbeat
 * renews it instead.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Argument } from '../clients/connection.js';
import { DEFAULT_KEEP_RESULTS_MS } from '../options.js';
import { HEARTBEAT } from '../scripts/exchange.js';
import type { Script } from '../scripts/script.js';
import type { Turn } from '../scripts/steps/turn.js';
import { uniqueId, type ScriptRunner } from '../transport/script-runner.js';

/** Two renewals may fail before the lease ends. */
const RENEWALS_PER_LEASE = 3;

export interface Member {
  /** The lease needs renewing, so the consumer should take a turn. */
  onRenewalDue(): void;
  /** Whether the consumer has messages that the user has not finished with. */
  isWorking(): boolean;
  /** Redis has been unreachable for so long that those messages may be going to another consumer. */
  onExpiry(): void;
}

export class Membership {
  hasEnded = false;
  readonly #id = uniqueId();
  readonly #renewal = new RealTimeTimer(() => this.#renew());
  readonly #expiry = new RealTimeTimer(() => this.member.onExpiry());
  readonly #renewalMs: number;
  readonly #expiryMs: number;
  #sequence = 0;
  #sentAt = 0;
  #isAwaitingReply = false;

  constructor(
    private readonly runner: ScriptRunner,
    private readonly member: Member,
  ) {
    this.#renewalMs = runner.settings.lease / RENEWALS_PER_LEASE;
    this.#expiryMs = runner.settings.lease - this.#renewalMs;
  }

  /** Whether the last reply took so long that the lease may have ended meanwhile. */
  get isInDoubt(): boolean {
    return realNow() - this.#sentAt > this.#expiryMs;
  }

  nextTurn(): Turn {
    this.#sequence++;
    return this.#turn();
  }

  /** Resolves with `undefined` if Redis did not accept the turn. */
  async send<Reply extends unknown[]>(
    script: Script,
    args: Argument[],
    keys?: string[],
  ): Promise<Reply | undefined> {
    // A consumer waits out any outage, unless Redis has never been reached.
    const timeoutMs = this.runner.hasAnswered ? Infinity : this.runner.settings.offlineTimeout;
    const attempt = {
      mayHaveRun: false,
      isWanted: () => !this.hasEnded,
      timeoutMs,
      onProgress: this.#restartExpiry,
    };
    this.#sentAt = realNow();
    const replying = this.runner.run<Reply>(script, args, attempt, keys);
    if (!this.#renewal.isSet) this.#renewal.set(this.#renewalMs);
    this.#restartExpiry();
    this.#isAwaitingReply = true;
    const reply = await replying;
    this.#isAwaitingReply = false;
    this.#expiry.clear();
    if (reply === undefined && this.runner.identity.isDestroyed) this.hasEnded = true;
    return Array.isArray(reply) ? reply : undefined;
  }

  /** Asks Redis whether the lease is still valid. */
  async confirm(): Promise<boolean> {
    return (await this.send(HEARTBEAT, [JSON.stringify(this.#turn())])) !== undefined;
  }

  end(): void {
    this.hasEnded = true;
    this.#renewal.clear();
    this.#expiry.clear();
  }

  #turn(): Turn {
    const { lease, maxDeliveries, keepResults = DEFAULT_KEEP_RESULTS_MS } = this.runner.settings;
    const [consumer, sequence] = [this.#id, this.#sequence];
    return { consumer, sequence, lease, maxDeliveries: Math.min(maxDeliveries, 1e9), keepResults };
  }

  #renew(): void {
    this.member.onRenewalDue();
    if (!this.#isAwaitingReply || this.hasEnded) return;
    this.runner.post(HEARTBEAT, [JSON.stringify(this.#turn())]);
    this.#renewal.set(this.#renewalMs);
  }

  readonly #restartExpiry = (): void => {
    if (this.member.isWorking()) this.#expiry.set(this.#expiryMs);
  };
}
