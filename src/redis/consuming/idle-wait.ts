import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { IdleState } from '../scripts/exchange.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import { StreamWatcher } from '../transport/watcher.js';

/** Wakes a consumer that found nothing to take, when there may be something. */
export class IdleWait {
  readonly #watcher: StreamWatcher;
  /** A local timer, because Redis checks its own timeouts only ten times a second. */
  readonly #due: RealTimeTimer;
  /** The position from which the current blocking read started, if there is one. */
  #cursor: IdleState['cursor'] | undefined;

  constructor(
    private readonly runner: ScriptRunner,
    private readonly wake: (byRead: boolean) => void,
    private readonly fail: (error: unknown) => void,
  ) {
    this.#watcher = new StreamWatcher(runner);
    this.#due = new RealTimeTimer(() => wake(false));
  }

  start({ cursor, dueIn }: IdleState): void {
    this.#due.set(Math.min(Math.max(dueIn, 0), this.runner.settings.lease));
    // A read that is in progress started from earlier ids, so it misses nothing on the streams that it watches.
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
