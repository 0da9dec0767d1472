import { realNow } from '../../internal/time/current-clock.js';
import { MAX_BATCH_BYTES, MAX_BATCH_COUNT } from '../limits.js';
import type { Exchange, ExchangeReply } from '../scripts/exchange.js';
import { fitsShortcut } from '../scripts/shortcut.js';

/**
 * How long shortcuts may postpone a full exchange, which is also how late they can make a retry or a delayed
 * message.
 */
const SHORTCUTS_MS = 20;
/** After this many turns in a row that were filled with new messages, there is probably a backlog. */
const BACKLOG_TURNS = 2;
/** How many messages to ask for while nothing is known of their size. */
const FIRST_FETCH_LIMIT = 16;

/** Uses a consumer's recent turns to decide how many messages to fetch next, and with which script. */
export class FetchPacer {
  /** Whether the last exchange left nothing to take. */
  isStarved = false;
  /**
   * Whether the last turn was filled with retries alone. New messages then go first in the next, so that a failing
   * message blocks no other.
   */
  hadOnlyRetries = false;
  /** Whether a shortcut has left work that a full exchange must do now. */
  owesExchange = false;
  /** Roughly how many messages fill a reply. Redis would read any more only to put them back. */
  fetchLimit = FIRST_FETCH_LIMIT;
  #filledTurns = 0;
  #isAlone = false;
  /**
   * Whether a blocking read woke the consumer and there is no other consumer, so that a new message is probably
   * there to take.
   */
  #sawMessage = false;
  #exchangedAt = -Infinity;

  woke(byRead: boolean): void {
    this.isStarved = false;
    this.#sawMessage = byRead && this.#isAlone;
  }

  allowsShortcut(turn: Exchange): boolean {
    if (!fitsShortcut(turn) || this.owesExchange) return false;
    const isRecent = realNow() - this.#exchangedAt < Math.min(SHORTCUTS_MS, turn.lease / 10);
    return this.#sawMessage || (isRecent && this.#filledTurns >= BACKLOG_TURNS);
  }

  took({ want }: Exchange, { taken, idle }: ExchangeReply, byShortcut: boolean): void {
    const isFilled = taken.length === want;
    let [retries, bytes] = [0, 0];
    for (const each of taken) {
      if (each.earlierAttempts > 0) retries++;
      bytes += each.bytes.length + each.header.length;
    }
    if (taken.length > 0)
      this.fetchLimit = Math.min(Math.ceil((taken.length * MAX_BATCH_BYTES) / bytes), MAX_BATCH_COUNT);
    this.isStarved = idle !== undefined;
    this.owesExchange = byShortcut && (this.#sawMessage || !isFilled);
    this.#sawMessage = false;
    if (idle) this.#isAlone = idle.isAlone;
    if (!byShortcut) this.#exchangedAt = realNow();
    if (want === 0) return;
    this.hadOnlyRetries = !idle && retries > 0 && retries === taken.length;
    this.#filledTurns = isFilled && retries === 0 ? this.#filledTurns + 1 : 0;
  }
}
