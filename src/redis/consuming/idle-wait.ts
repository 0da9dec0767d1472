import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Link } from '../link/link.js';
import { Watcher } from '../link/watcher.js';
import type { Idle } from '../scripts/exchange.js';

/** Wakes a consumer that found nothing to take, when there may be something. */
export class IdleWait {
  readonly #watcher: Watcher;
  /** Ours, as Redis checks its own timeouts only ten times a second. */
  readonly #due: RealTimeTimer;
  /** Where the read that is under way began, if there is one. */
  #cursor: Idle['cursor'] | undefined;

  constructor(
    private readonly link: Link,
    private readonly wake: (byRead: boolean) => void,
    private readonly fail: (error: unknown) => void,
  ) {
    this.#watcher = new Watcher(link);
    this.#due = new RealTimeTimer(() => wake(false));
  }

  start({ cursor, dueIn }: Idle): void {
    this.#due.set(Math.min(Math.max(dueIn, 0), this.link.settings.lease));
    // A read that is under way began from earlier ids, so it misses nothing on the streams that it watches.
    if (this.#cursor && (this.#cursor.messages || !cursor.messages)) return;
    this.#cursor = cursor;
    this.#watcher.wait(cursor).then(() => {
      if (this.#cursor !== cursor) return;
      this.#cursor = undefined;
      this.wake(true);
    }, this.fail);
  }

  close(): void {
    this.#due.clear();
    this.#watcher.close();
  }
}
