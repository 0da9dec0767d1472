import type { SharedChannel } from '../shared/shared-channel.js';

/** With fewer entries than this, it is not worth sweeping out closed and collected channels. */
const MIN_SWEPT = 32;

/** The shared channels that were passed to one task, or that it returned. */
interface ChannelGroup {
  channels: WeakRef<SharedChannel>[];
  isReturned: boolean;
  /** Called when none of them is open any more. */
  onDone: (() => void) | undefined;
}

const openOf = ({ channels }: ChannelGroup): SharedChannel[] =>
  channels.flatMap((channel) => channel.deref() ?? []).filter(({ closed }) => !closed);

/**
 * The shared channels that a thread's finished tasks received or returned. The thread may still be sending on them,
 * so it is not stopped for being idle while they are open, and the returned ones are closed if it dies. They are
 * held weakly.
 */
export class FedChannels {
  #entries: ChannelGroup[] = [];
  #sweepAt = MIN_SWEPT;
  readonly #given = new WeakSet<SharedChannel>();

  get hasOpen(): boolean {
    return this.#sweep().length > 0;
  }

  /** The open channels that the thread's tasks created and returned. */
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

  /** @param onDone Called once they have all been closed or garbage collected, or the thread has exited. */
  addReturned(channels: readonly SharedChannel[], onDone: (() => void) | undefined): void {
    this.#add(channels, true, onDone);
  }

  /** Called when the thread has exited. */
  release(): void {
    for (const { onDone } of this.#entries.splice(0)) onDone?.();
  }

  #add(channels: readonly SharedChannel[], isReturned: boolean, onDone: ChannelGroup['onDone']): void {
    this.#entries.push({ channels: channels.map((channel) => new WeakRef(channel)), isReturned, onDone });
    if (this.#entries.length >= this.#sweepAt) this.#sweep();
  }

  #sweep(): ChannelGroup[] {
    const entries = this.#entries;
    this.#entries = [];
    for (const entry of entries) {
      if (openOf(entry).length > 0) this.#entries.push(entry);
      else entry.onDone?.();
    }
    this.#sweepAt = MIN_SWEPT + 2 * this.#entries.length;
    return this.#entries;
  }
}
