/**
 * One of the sort's own threads. A step is cut short by a flag in shared memory, and not by ending the thread,
 * because a browser never says when a terminated worker has stopped writing.
 */
import { onAbort, reasonOf } from '../../../internal/cancel.js';
import { ThreadError } from '../../errors.js';
import { SeenMemory } from '../../gc-pressure.js';
import { memoryOf, stopFlagIn, type AnyStep } from '../steps/any-step.js';
import type { Host, HostThread } from './hosts.js';
import type { Reply } from './program.js';
import type { Done } from './threads.js';

export class OwnThread {
  state: 'starting' | 'started' | 'ended' = 'starting';
  readonly #thread: HostThread;
  readonly #seen = new SeenMemory();
  /** Told of the next reply, or with none of the thread's exit. */
  #listener: ((reply: Reply) => void) | undefined;

  /** Throws if the host refuses at once, and calls `onNoStart` if it does so later. */
  constructor(host: Host, onNoStart: (cause: Error) => void) {
    this.#thread = host.start({
      onReply: (reply) => {
        if (this.state === 'starting') this.state = 'started';
        this.#listener?.(reply);
      },
      onExit: (cause) => {
        if (this.state === 'starting') onNoStart(cause);
        this.state = 'ended';
        this.#listener?.({ error: new ThreadError(`a sort's thread died: ${cause.message}`, { cause }) });
      },
    });
    this.#thread.hold(false);
  }

  /** As `Threads.run`. */
  async run(step: AnyStep, signal: AbortSignal): Promise<Done | undefined> {
    if (this.state === 'starting') await this.#nextReply(signal, () => this.#listener?.({}));
    if (signal.aborted) throw reasonOf(signal);
    if (this.state === 'ended') return undefined;
    this.#thread.post({ step, freshBytes: this.#seen.add(memoryOf(step)) });
    const reply = await this.#nextReply(signal, () => Atomics.store(stopFlagIn(step), 0, 1));
    if ('error' in reply) throw reply.error;
    return reply;
  }

  end(): void {
    this.state = 'ended';
    this.#thread.end();
  }

  async #nextReply(signal: AbortSignal, cutShort: () => void): Promise<Reply> {
    const unlisten = onAbort(signal, cutShort, 'child');
    this.#thread.hold(true);
    const reply = await new Promise<Reply>((resolve) => (this.#listener = resolve));
    this.#thread.hold(false);
    unlisten();
    return reply;
  }
}
