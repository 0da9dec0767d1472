import { realNow } from '../../internal/host.js';
import type { Settings } from '../options.js';

/** How old our copy of the server's history may get while the channel is in use. */
const HISTORY_MS = 1000;

/**
 * Which stored channel this object is using. Until it has met one, its capacity must match. After that it follows
 * the stored capacity, and knows enough to tell a channel that was destroyed from one that the server lost.
 */
export class Identity {
  /** The stored capacity when last seen, or else the one that was given. */
  capacity: number;
  isDestroyed = false;
  #id = '';
  #history = '';
  #learntAt = 0;

  constructor(private readonly settings: Settings) {
    this.capacity = settings.capacity ?? Infinity;
  }

  /** The first arguments of every script. */
  arguments(): string[] {
    const capacity = this.#id ? this.capacity : (this.settings.capacity ?? '');
    const isStale = this.#history !== '' && realNow() - this.#learntAt > HISTORY_MS;
    return [`${capacity}`, this.settings.coder.name, this.#id, this.#history, isStale ? '1' : ''];
  }

  /** Takes in a script's news. Gives whether the channel has been replaced by another. */
  learn(news: string): boolean {
    const [capacity, id = '', history = ''] = news.split(' ');
    const isReplaced = this.#id !== '' && id !== this.#id;
    this.capacity = Number(capacity);
    if (id === '') return isReplaced; // An older release made it, and ours has not yet written to it.
    [this.#id, this.#history, this.#learntAt] = [id, history, realNow()];
    return isReplaced;
  }
}
