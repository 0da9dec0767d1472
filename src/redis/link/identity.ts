import { warn } from '../../internal/host.js';
import type { Settings } from '../options.js';

/** Each is a server's run id and its policy, so that many channels on one server get one warning. */
const warnedOfEviction = /* @__PURE__ */ new Set<string>();

function checkEvictionPolicy(policy: string, runId: string): void {
  if (policy === '' || policy === 'noeviction' || warnedOfEviction.has(runId + policy)) return;
  warnedOfEviction.add(runId + policy);
  warn(
    `Redis has maxmemory-policy ${policy}, so it may delete a channel's keys when it is full: set it to noeviction`,
  );
}

/**
 * Which stored channel this object is using. Until it has met one, its capacity must match. After that it follows
 * the stored capacity, and knows enough to tell a channel that was destroyed from one that the server lost.
 */
export class Identity {
  /** The stored capacity when last seen, or else the one that was given. */
  capacity: number;
  isDestroyed = false;
  #id = '';
  /** The tombstone that was there when it met the channel: that of an earlier channel with the same name. */
  #tombstone = '';

  constructor(private readonly settings: Settings) {
    this.capacity = settings.capacity ?? Infinity;
  }

  /** The first arguments of every script. */
  arguments(): string[] {
    const capacity = this.#id ? this.capacity : (this.settings.capacity ?? '');
    return [`${capacity}`, this.settings.coder.name, this.#id, this.#tombstone];
  }

  /** Takes in a script's news. Returns whether the channel has been replaced by another. */
  learn(news: string): boolean {
    const [capacity, id, tombstone = '', policy = '', runId = ''] = news.split(' ');
    this.capacity = Number(capacity);
    if (id === undefined) return false;
    const isReplaced = this.#id !== '' && id !== this.#id;
    [this.#id, this.#tombstone] = [id, tombstone];
    checkEvictionPolicy(policy, runId);
    return isReplaced;
  }
}
