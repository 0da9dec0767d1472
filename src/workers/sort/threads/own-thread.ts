/**
 * One of the sort's own threads. A step is interrupted by a flag in shared memory rather than by ending the thread,
 * because a browser never reports when a terminated worker has stopped writing.
 */
import { onAbort, reasonOf } from '../../../internal/cancel.js';
import { ThreadError } from '../../errors.js';
import { SeenMemory } from '../../gc-pressure.js';
import { memoryOf, stopFlagIn, type AnyStep } from '../steps/any-step.js';
import type { HostThread, SortHost } from './hosts.js';
import type { StepReply } from './program.js';
import type { Done } from './threads.js';

export class OwnThread {
  state: 'starting' | 'started' | 'ended' = 'starting';
  readonly #thread: HostThread;
  readonly #seen = new SeenMemory();
  /** Called with the next reply, or with an error if the thread exits. */
  #listener: ((reply: StepReply) => void) | undefined;

  /** Throws if the host refuses to start a thread at once, and calls `onNoStart` if it fails later. */
  constructor(host: SortHost, onNoStart: (cause: Error) => void) {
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
    this.#thread.keepProcessAlive(false);
  }

  /** See `Threads.run`. */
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

  async #nextReply(signal: AbortSignal, cutShort: () => void): Promise<StepReply> {
    const unlisten = onAbort(signal, cutShort, 'child');
    this.#thread.keepProcessAlive(true);
    const reply = await new Promise<StepReply>((resolve) => (this.#listener = resolve));
    this.#thread.keepProcessAlive(false);
    unlisten();
    return reply;
  }
}
