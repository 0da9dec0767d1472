/** The piscina pool of one that owns a thread: all that we ask of piscina goes through here. */
import type { Piscina } from 'piscina';
import { ThreadError } from '../errors.js';
import type { PoolSettings } from './options.js';
import { createPiscina } from './start-piscina.js';
import type { Hello, Request } from './transport/messages.js';

export interface HostEvents {
  /** The thread has something to say, and cannot be sure that the pool is looking. */
  onRing(): void;
  /** It has crashed or exited, which `destroy` also causes. */
  onDeath(error: unknown): void;
}

export class ThreadHost {
  /** Node's number for the thread, once it has one. */
  threadId: number | undefined;
  /** The first error that it died of. What piscina reports afterwards says less. */
  crash: unknown;
  #piscina: Piscina | undefined;
  #exited: Promise<void> | undefined;
  #isDestroyed = false;

  constructor(private readonly events: HostEvents) {}

  /** Resolves when the thread has answered its greeting. */
  async start(settings: PoolSettings, hello: Hello): Promise<void> {
    const piscina = await createPiscina(settings);
    if (this.#isDestroyed) return;
    this.#piscina = piscina.on('error', (error) => (this.crash ??= error)).on('message', this.events.onRing);
    const greeting = piscina.run(hello, { transferList: [hello.port] as never });
    const [worker] = piscina.threads;
    this.threadId = worker?.threadId;
    this.#exited = new Promise((resolve) => {
      if (worker === undefined) return resolve();
      worker.prependListener('error', (error) => this.events.onDeath((this.crash ??= error)));
      worker.prependListener('exit', (code) => {
        this.events.onDeath(new Error(`worker exited with code: ${code}`));
        resolve();
      });
    });
    await greeting;
  }

  async ask(request: Request): Promise<unknown> {
    // piscina would start another thread.
    if (this.#isDestroyed) throw new ThreadError('the thread has stopped');
    return this.#piscina!.run(request);
  }

  /** Resolves when the thread can run no more code. */
  async destroy(): Promise<void> {
    this.#isDestroyed = true;
    await undefined; // piscina may be in the middle of reporting the death.
    await this.#piscina?.destroy();
    await this.#exited;
  }
}
