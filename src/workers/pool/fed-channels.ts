import type { SharedChannel } from '../shared/shared-channel.js';

/** Below this many, closed and collected channels are not worth sweeping out. */
const LEAST_SWEPT = 32;

/** The channels that one task was given, or that it returned. */
interface Entry {
  channels: WeakRef<SharedChannel>[];
  isReturned: boolean;
  /** Called when none is open. */
  onDone: (() => void) | undefined;
}

const openOf = ({ channels }: Entry): SharedChannel[] =>
  channels.flatMap((channel) => channel.deref() ?? []).filter(({ closed }) => !closed);

/**
 * The channels that a thread's finished tasks were given or returned. It may still be feeding them, so it is
 * not ended as idle while they are open, and they are closed if it dies. They are held weakly.
 */
export class FedChannels {
  #entries: Entry[] = [];
  #sweepAt = LEAST_SWEPT;
  readonly #given = new WeakSet<SharedChannel>();

  get hasOpen(): boolean {
    return this.#sweep().length > 0;
  }

  /** The open channels that its tasks made and returned. */
  get returned(): SharedChannel[] {
    return this.#sweep().flatMap((entry) => (entry.isReturned ? openOf(entry) : []));
  }

  addGiven(channels: readonly SharedChannel[]): void {
    for (const channel of channels) {
      if (channel.closed || this.#given.has(channel)) continue;
      this.#given.add(channel);
      this.#add([channel], false, undefined);
    }
  }

  /** @param onDone Is called once they have all closed or been collected, or the thread has gone. */
  addReturned(channels: readonly SharedChannel[], onDone: (() => void) | undefined): void {
    this.#add(channels, true, onDone);
  }

  /** For when the thread has gone. */
  release(): void {
    for (const { onDone } of this.#entries.splice(0)) onDone?.();
  }

  #add(channels: readonly SharedChannel[], isReturned: boolean, onDone: Entry['onDone']): void {
    this.#entries.push({ channels: channels.map((channel) => new WeakRef(channel)), isReturned, onDone });
    if (this.#entries.length >= this.#sweepAt) this.#sweep();
  }

  #sweep(): Entry[] {
    const entries = this.#entries;
    this.#entries = [];
    for (const entry of entries) {
      if (openOf(entry).length > 0) this.#entries.push(entry);
      else entry.onDone?.();
    }
    this.#sweepAt = LEAST_SWEPT + 2 * this.#entries.length;
    return this.#entries;
  }
}
