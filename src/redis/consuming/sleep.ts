import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { Link } from '../link/link.js';
import { Watcher } from '../link/watcher.js';
import type { Rest, Vigil } from '../scripts/exchange.js';

/** Wakes a consumer that found nothing to take, when there may be something. */
export class Sleep {
  readonly #watcher: Watcher;
  /** Ours, as Redis checks its own timeouts only ten times a second. */
  readonly #due: UpkeepTimer;
  /** What the read that is under way watches, if there is one. */
  #vigil: Vigil | undefined;

  constructor(
    private readonly link: Link,
    private readonly wake: (wasRung: boolean) => void,
    private readonly fail: (error: unknown) => void,
  ) {
    this.#watcher = new Watcher(link);
    this.#due = new UpkeepTimer(() => wake(false));
  }

  until({ vigil, dueIn }: Rest): void {
    this.#due.set(Math.min(Math.max(dueIn, 0), this.link.settings.lease));
    // A read that is under way began from earlier ids, so it misses nothing on the streams that it watches.
    if (this.#vigil && (this.#vigil.messages || !vigil.messages)) return;
    this.#vigil = vigil;
    this.#watcher.wait(vigil).then(() => {
      if (this.#vigil !== vigil) return;
      this.#vigil = undefined;
      this.wake(true);
    }, this.fail);
  }

  close(): void {
    this.#due.clear();
    this.#watcher.close();
  }
}
