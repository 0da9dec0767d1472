/**
 * One thread, as a piscina pool of one that runs one task at a time.
 *
 * piscina's queue can strand tasks when a thread crashes, is aborted or fails to start, and it does not
 * say when an aborted thread has really stopped. So nothing ever queues in it, and a `Thread` that meets
 * any trouble is stopped for good and replaced.
 */
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { nextTurn } from '../../internal/time-slice.js';
import { ThreadError } from './errors.js';
import type { Hello, Posted, Reply, Request } from './messages.js';
import type { PoolSettings } from './options.js';

/** The loader that the build writes for `worker.ts`. */
const WORKER_FILE = 'millrace-worker.cjs';

function workerPath(): string {
  // A CommonJS bundle has no `import.meta.url`.
  const path = import.meta.url && fileURLToPath(new URL(WORKER_FILE, import.meta.url));
  if (path && existsSync(path)) return path;
  throw new ThreadError(
    `${WORKER_FILE} is not beside the library's code: if you use a bundler, mark "millrace" as external`,
  );
}

export class Thread {
  /** Resolves when the thread can take a task. */
  readonly started: Promise<void>;
  /** Set once the thread is told to stop, or dies. Resolves when it can run no more code. */
  stopped: Promise<void> | undefined;
  #piscina: Piscina | undefined;
  #port: MessagePort | undefined;
  #crash: unknown;

  constructor(
    settings: PoolSettings,
    private readonly onStop: (thread: Thread) => void,
  ) {
    this.started = this.#start(settings).catch((error: unknown) => {
      void this.stop();
      throw error instanceof ThreadError ? error : this.#failure('could not start', error);
    });
  }

  async run(request: Request, transfer?: readonly object[]): Promise<Posted> {
    let reply: Reply;
    try {
      reply = await this.#piscina!.run(request, transfer && { transferList: transfer as never });
    } catch (error) {
      if (this.stopped !== undefined) throw this.#failure('died during a task', error);
      // The thread is well, so the request never left this one.
      throw new TypeError(`the arguments could not be sent to a thread: ${(error as Error).message}`, {
        cause: error,
      });
    }
    if (!Array.isArray(reply)) return { value: reply };
    return reply.length === 0 ? (receiveMessageOnPort(this.#port!)!.message as Posted) : { value: reply[0] };
  }

  stop(): Promise<void> {
    if (this.stopped === undefined) {
      // Deferred, because piscina may be in the middle of reporting the death.
      this.stopped = Promise.resolve()
        .then(() => this.#piscina?.destroy())
        .finally(() => this.#port?.close());
      this.onStop(this);
    }
    return this.stopped;
  }

  async #start({ module, resourceLimits }: PoolSettings): Promise<void> {
    const filename = workerPath();
    const { Piscina } = await import('piscina');
    await new Promise<void>(nextTurn); // Loading it is work enough for one turn of the event loop.
    if (this.stopped !== undefined) return;
    this.#piscina = new Piscina({
      filename,
      name: 'handle',
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: Infinity,
      atomics: 'disabled', // The default freezes a thread's timers and collector between tasks.
      recordTiming: false,
      ...(resourceLimits && { resourceLimits }),
    });
    this.#piscina.on('workerDestroy', () => void this.stop());
    this.#piscina.on('error', (error) => (this.#crash ??= error));
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    await this.#piscina.run({ module, port: port2 } satisfies Hello, { transferList: [port2] as never });
  }

  #failure(what: string, error: unknown): ThreadError {
    const cause = this.#crash ?? error;
    return new ThreadError(
      `a pool thread ${what}: ${(cause as Error | undefined)?.message ?? String(cause)}`,
      { cause },
    );
  }
}
