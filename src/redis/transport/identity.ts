import { warn } from '../../internal/host.js';
import type { ChannelSettings } from '../options.js';

/** Each entry is a server's run id and its policy, so that many channels on one server get only one warning. */
const warnedOfEviction = /* @__PURE__ */ new Set<string>();

function checkEvictionPolicy(policy: string, runId: string): void {
  if (policy === '' || policy === 'noeviction' || warnedOfEviction.has(runId + policy)) return;
  warnedOfEviction.add(runId + policy);
  warn(
    `Redis has maxmemory-policy ${policy}, so it may delete a channel's keys when it is full: set it to noeviction`,
  );
}

/**
 * Tracks which stored channel this object is using. On first contact, the given capacity must match the stored one.
 * After that this follows the stored capacity, and can tell a channel that was destroyed from one that the server
 * lost.
 */
export class Identity {
  /** The stored capacity when last seen, or else the one that was given. */
  capacity: number;
  isDestroyed = false;
  #id = '';
  /** The tombstone that existed on first contact, which belongs to an earlier channel with the same name. */
  #tombstone = '';

  constructor(private readonly settings: ChannelSettings) {
    this.capacity = settings.capacity ?? Infinity;
  }

  /** The first arguments of every script. */
  arguments(): string[] {
    const capacity = this.#id ? this.capacity : (this.settings.capacity ?? '');
    return [`${capacity}`, this.settings.coder.name, this.#id, this.#tombstone];
  }

  /** Applies the identity update from a script's reply. Returns whether the channel has been replaced by another. */
  update(identityUpdate: string): boolean {
    const [capacity, id, tombstone = '', policy = '', runId = ''] = identityUpdate.split(' ');
    this.capacity = Number(capacity);
    if (id === undefined) return false;
    const isReplaced = this.#id !== '' && id !== this.#id;
    [this.#id, this.#tombstone] = [id, tombstone];
    checkEvictionPolicy(policy, runId);
    return isReplaced;
  }
}
