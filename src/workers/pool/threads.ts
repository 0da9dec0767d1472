import type { PoolSettings } from './options.js';
import { Thread } from './thread.js';

/** Hosts fire a longer timer at once. An idle timeout beyond it is treated as none. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** A pool's threads: started on demand, reused most recent first, and stopped when idle for long. */
export class Threads {
  readonly #live = new Set<Thread>();
  readonly #idle: Thread[] = [];
  readonly #timers = new Map<Thread, NodeJS.Timeout>();
  readonly #stopping = new Set<Promise<void>>();

  constructor(private readonly settings: PoolSettings) {}

  get size(): number {
    return this.#live.size;
  }

  take(): Thread {
    const thread = this.#idle.pop() ?? new Thread(this.settings, (stopped) => this.#forget(stopped));
    this.#live.add(thread);
    return thread;
  }

  giveBack(thread: Thread): void {
    this.#idle.push(thread);
    const { idleTimeout } = this.settings;
    if (idleTimeout > LONGEST_DELAY || this.#timers.get(thread)?.refresh()) return;
    const stopIfIdle = (): unknown => this.#idle.includes(thread) && thread.stop();
    this.#timers.set(thread, setTimeout(stopIfIdle, idleTimeout).unref());
  }

  /** Resolves when every thread, including those that were already stopping, has exited. */
  async stopAll(): Promise<void> {
    for (const thread of this.#live) void thread.stop();
    await Promise.all(this.#stopping);
  }

  #forget(thread: Thread): void {
    const stopped = thread.stopped!;
    this.#stopping.add(stopped);
    void stopped.then(() => this.#stopping.delete(stopped));
    this.#live.delete(thread);
    clearTimeout(this.#timers.get(thread));
    this.#timers.delete(thread);
    const index = this.#idle.indexOf(thread);
    if (index >= 0) this.#idle.splice(index, 1);
  }
}
