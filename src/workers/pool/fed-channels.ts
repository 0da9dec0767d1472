import type { SharedChannel } from '../shared/shared-channel.js';

/** Below this many, closed and collected channels are not worth sweeping out. */
const LEAST_SWEPT = 32;

/**
 * The channels that a thread's finished tasks were given or returned. It may still be feeding them, so it is
 * not ended as idle while they are open, and they are closed if it dies. They are held weakly.
 */
export class FedChannels {
  #entries: [channel: WeakRef<SharedChannel>, returned: boolean][] = [];
  #sweepAt = LEAST_SWEPT;
  readonly #known = new WeakSet<SharedChannel>();

  add(channels: readonly SharedChannel[], returned: boolean): void {
    for (const channel of channels) {
      if (channel.closed || this.#known.has(channel)) continue;
      this.#known.add(channel);
      if (this.#entries.push([new WeakRef(channel), returned]) >= this.#sweepAt) this.#sweep();
    }
  }

  get hasOpen(): boolean {
    return this.#entries.length > 0 && this.#sweep() > 0;
  }

  /** The open channels that its tasks made and returned. */
  get returned(): SharedChannel[] {
    this.#sweep();
    return this.#entries.flatMap(([channel, returned]) => (returned && channel.deref()) || []);
  }

  #sweep(): number {
    this.#entries = this.#entries.filter(([channel]) => channel.deref()?.closed === false);
    this.#sweepAt = LEAST_SWEPT + 2 * this.#entries.length;
    return this.#entries.length;
  }
}
