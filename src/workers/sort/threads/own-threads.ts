/** The threads that sorts share when they are given no pool. They start on demand, and end when idle. */
import { lockState } from '../../../internal/acquire-request.js';
import { Permits } from '../../../internal/permits.js';
import { realNow } from '../../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../../internal/time/real-time-timer.js';
import { IDLE_MS } from '../../pool/options.js';
import type { AnyStep } from '../steps/any-step.js';
import type { SortHost } from './hosts.js';
import { warnOfNoThreads } from './no-threads.js';
import { OwnThread } from './own-thread.js';
import type { Done, Threads } from './threads.js';

/**
 * After a thread fails to start, no other is tried for this long. The cause may be temporary, such as a lack of
 * file descriptors.
 */
const RETRY_MS = 60_000;

export class OwnThreads implements Threads {
  readonly turns: Permits;
  #threads: OwnThread[] = [];
  readonly #busy = new Set<OwnThread>();
  readonly #idleTimer = new RealTimeTimer(() => this.#endIdle());
  #failedAt = -Infinity;
  #wantedAt = -Infinity;
  /** The answer of `noteWanted` for each call. A sort by key may ask many times. */
  readonly #wasColdStart = new WeakMap<object, boolean>();

  constructor(private readonly host: SortHost | undefined) {
    this.turns = new Permits(host?.cpus ?? 0, lockState('parallelSort'));
  }

  get size(): number {
    return this.#mayStart ? this.host!.cpus : this.ready;
  }

  get ready(): number {
    return this.#threads.filter(({ state }) => state === 'started').length;
  }

  /**
   * Records that a call wants threads. Returns whether this is a cold start: any threads started for the previous
   * call would have ended by now.
   */
  noteWanted(call: object): boolean {
    const now = realNow();
    if (!this.#wasColdStart.has(call)) this.#wasColdStart.set(call, now - this.#wantedAt > IDLE_MS);
    this.#wantedAt = now;
    return this.#wasColdStart.get(call)!;
  }

  start(count: number): void {
    this.#threads = this.#threads.filter(({ state }) => state !== 'ended');
    try {
      while (this.#threads.length < count && this.#mayStart)
        this.#threads.push(new OwnThread(this.host!, this.#onNoStart));
    } catch (error) {
      this.#onNoStart(error as Error);
    }
    this.#idleTimer.set(IDLE_MS);
  }

  async run(step: AnyStep, signal: AbortSignal): Promise<Done | undefined> {
    this.start(this.#busy.size + 1);
    const free = this.#threads.filter((thread) => !this.#busy.has(thread));
    const thread = free.find(({ state }) => state === 'started') ?? free[0];
    if (thread === undefined) return undefined;
    this.#busy.add(thread);
    try {
      return await thread.run(step, signal);
    } finally {
      this.#busy.delete(thread);
      this.#idleTimer.set(IDLE_MS);
    }
  }

  get #mayStart(): boolean {
    return this.host !== undefined && realNow() - this.#failedAt > RETRY_MS;
  }

  readonly #onNoStart = (cause: Error): void => {
    this.#failedAt = realNow();
    warnOfNoThreads(`a thread could not start: ${cause.message}`);
  };

  #endIdle(): void {
    for (const thread of this.#threads) if (!this.#busy.has(thread)) thread.end();
    this.#threads = [...this.#busy];
  }
}
