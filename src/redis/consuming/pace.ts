import { realNow } from '../../internal/host.js';
import type { Exchange, Exchanged } from '../scripts/exchange.js';

/** How long shortcuts may put off a full exchange, and so how late they can make a retry or a delayed message. */
const SHORTCUTS_MS = 20;
/** After this many turns in a row that were filled with new messages, there is probably a backlog. */
const BACKLOG_TURNS = 2;

/** What a consumer's last turns say about the next. */
export class Pace {
  /** Whether the last exchange left nothing to take. */
  isStarved = false;
  /** Retries go first, but never twice running if they leave no room: a failing message must hold up no other. */
  hadOnlyRetries = false;
  /** Whether a shortcut has left something for a full exchange to do now. */
  owesExchange = false;
  #filledTurns = 0;
  #isAlone = false;
  /** Whether a read woke it, and no other consumer is racing it for what is probably a new message. */
  #sawMessage = false;
  #exchangedAt = -Infinity;

  woke(wasRung: boolean): void {
    this.isStarved = false;
    this.#sawMessage = wasRung && this.#isAlone;
  }

  allowsShortcut({ want, demand, started, returns, burials, lease }: Exchange): boolean {
    const isPlain = want > 0 && demand >= want && started.length + returns.length + burials.length === 0;
    if (!isPlain || this.owesExchange) return false;
    const isRecent = realNow() - this.#exchangedAt < Math.min(SHORTCUTS_MS, lease / 10);
    return this.#sawMessage || (isRecent && this.#filledTurns >= BACKLOG_TURNS);
  }

  took({ want }: Exchange, { taken, sleep }: Exchanged, byShortcut: boolean): void {
    const isFilled = taken.length === want;
    const retries = taken.filter((each) => each.earlierAttempts > 0).length;
    this.isStarved = sleep !== undefined;
    this.owesExchange = byShortcut && (this.#sawMessage || !isFilled);
    this.#sawMessage = false;
    if (sleep) this.#isAlone = sleep.isAlone;
    if (!byShortcut) this.#exchangedAt = realNow();
    if (want === 0) return;
    this.hadOnlyRetries = retries === want;
    this.#filledTurns = isFilled && retries === 0 ? this.#filledTurns + 1 : 0;
  }
}
