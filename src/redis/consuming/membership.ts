/**
 * A consumer's place in the group: its name, the numbers of its turns, and its lease. Each turn renews the lease.
 * While the reply to one is still on its way, a heartbeat does.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Argument } from '../clients/connection.js';
import { uniqueId, type Link } from '../link/link.js';
import { DEFAULT_KEEP_RESULTS_MS } from '../options.js';
import { HEARTBEAT } from '../scripts/exchange.js';
import type { Script } from '../scripts/script.js';
import type { Turn } from '../scripts/steps/turn.js';

/** Two renewals may fail before the lease ends. */
const RENEWALS_PER_LEASE = 3;

export interface Member {
  /** Asks for a turn. */
  onRenewalDue(): void;
  /** Whether it has messages that the user is not done with. */
  isWorking(): boolean;
  /** Redis has been out of reach for so long that another consumer may be getting those. */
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
    private readonly link: Link,
    private readonly member: Member,
  ) {
    this.#renewalMs = link.settings.lease / RENEWALS_PER_LEASE;
    this.#expiryMs = link.settings.lease - this.#renewalMs;
  }

  /** Whether the last reply took so long that the lease may have ended meanwhile. */
  get isInDoubt(): boolean {
    return realNow() - this.#sentAt > this.#expiryMs;
  }

  nextTurn(): Turn {
    this.#sequence++;
    return this.#turn();
  }

  /** Resolves with `undefined` if Redis did not take the turn. */
  async send<Reply extends unknown[]>(
    script: Script,
    args: Argument[],
    keys?: string[],
  ): Promise<Reply | undefined> {
    // A consumer waits out any outage, unless Redis has never been reached.
    const patience = this.link.hasAnswered ? Infinity : this.link.settings.offlineTimeout;
    const attempt = {
      mayHaveRun: false,
      isWanted: () => !this.hasEnded,
      patience,
      onProgress: this.#restartExpiry,
    };
    this.#sentAt = realNow();
    const replying = this.link.run<Reply>(script, args, attempt, keys);
    if (!this.#renewal.isSet) this.#renewal.set(this.#renewalMs);
    this.#restartExpiry();
    this.#isAwaitingReply = true;
    const reply = await replying;
    this.#isAwaitingReply = false;
    this.#expiry.clear();
    if (reply === undefined && this.link.identity.isDestroyed) this.hasEnded = true;
    return Array.isArray(reply) ? reply : undefined;
  }

  /** Asks Redis whether the lease has held. */
  async confirm(): Promise<boolean> {
    return (await this.send(HEARTBEAT, [JSON.stringify(this.#turn())])) !== undefined;
  }

  end(): void {
    this.hasEnded = true;
    this.#renewal.clear();
    this.#expiry.clear();
  }

  #turn(): Turn {
    const { lease, maxDeliveries, keepResults = DEFAULT_KEEP_RESULTS_MS } = this.link.settings;
    const [consumer, sequence] = [this.#id, this.#sequence];
    return { consumer, sequence, lease, maxDeliveries: Math.min(maxDeliveries, 1e9), keepResults };
  }

  #renew(): void {
    this.member.onRenewalDue();
    if (!this.#isAwaitingReply || this.hasEnded) return;
    this.link.post(HEARTBEAT, [JSON.stringify(this.#turn())]);
    this.#renewal.set(this.#renewalMs);
  }

  readonly #restartExpiry = (): void => {
    if (this.member.isWorking()) this.#expiry.set(this.#expiryMs);
  };
}
