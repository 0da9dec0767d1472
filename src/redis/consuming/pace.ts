import { realNow } from '../../internal/time/current-clock.js';
import { MAX_BATCH_BYTES, MAX_BATCH_COUNT } from '../limits.js';
import type { Exchange, Exchanged } from '../scripts/exchange.js';
import { fitsShortcut } from '../scripts/shortcut.js';

/** How long shortcuts may put off a full exchange, and so how late they can make a retry or a delayed message. */
const SHORTCUTS_MS = 20;
/** After this many turns in a row that were filled with new messages, there is probably a backlog. */
const BACKLOG_TURNS = 2;
/** How many messages to ask for while nothing is known of their size. */
const FIRST_FETCH_LIMIT = 16;

/** What a consumer's last turns say about the next. */
export class Pace {
  /** Whether the last exchange left nothing to take. */
  isStarved = false;
  /** Retries go first, but never twice running if they leave no room: a failing message must hold up no other. */
  hadOnlyRetries = false;
  /** Whether a shortcut has left something for a full exchange to do now. */
  owesExchange = false;
  /** About how many messages fill a reply. Redis would read any more only to put them back. */
  fetchLimit = FIRST_FETCH_LIMIT;
  #filledTurns = 0;
  #isAlone = false;
  /** Whether a read woke it, and no other consumer is racing it for what is probably a new message. */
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

  took({ want }: Exchange, { taken, idle }: Exchanged, byShortcut: boolean): void {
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
