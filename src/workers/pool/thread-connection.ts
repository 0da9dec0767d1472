/**
 * The pool's connection to one thread, whichever host started it: the control port, and the events that report its
 * death.
 */
import type { MessagePort, Worker } from 'node:worker_threads';
import { nextTurn } from '../../internal/time/next-turn.js';
import type { Host, HostedThread } from './hosts/host.js';
import { CONNECT, type ControlNotice, type Hello, type Load, type Ping } from './transport/messages.js';

/** The cause of a death that came with no error, as after `process.exit`. */
export class ExitError extends Error {}

export interface ConnectionEvents {
  /** The thread has sent a reply, and the pool may not be polling for one. */
  onMail(): void;
  /** The thread has crashed or exited. `destroy` causes this too. */
  onDeath(error: unknown): void;
}

export class ThreadConnection {
  /** Node's id for the thread, once it has one. */
  threadId: number | undefined;
  #thread: Promise<HostedThread | undefined> | undefined;
  #exited: Promise<void> | undefined;
  #control: MessagePort | undefined;
  #isDestroyed = false;
  /** The callbacks that wait for the answer to a ping, oldest first. */
  readonly #pings: ((isBusy: boolean) => void)[] = [];

  constructor(private readonly events: ConnectionEvents) {}

  /** Whether the thread has been started but its program has not connected yet. */
  get isUnconnected(): boolean {
    return this.threadId !== undefined && this.#control === undefined;
  }

  /** Resolves when the thread has connected and been sent `hello`. If it dies first, this never settles. */
  start(host: Host, hello: Hello): Promise<void> {
    return new Promise<MessagePort>((resolve, reject) => {
      this.#thread = this.#launch(host, resolve).catch((error) => void reject(error));
    }).then((control) => {
      this.#control = control;
      // Under Deno, a port that came from a worker has no `on`. In Node, `onmessage` would load all of `fetch`.
      if (control.on) control.on('message', this.#onNotice);
      else Object.assign(control, { onmessage: ({ data }: { data: ControlNotice }) => this.#onNotice(data) });
      control.unref();
      control.postMessage(hello, [hello.port, hello.batchPort]);
    });
  }

  send(request: Load | Ping): void {
    this.#control?.postMessage(request);
  }

  /** Resolves with the thread's answer, or with `true` if it ends first. The wait keeps the process alive. */
  ping(request: Ping): Promise<boolean> {
    if (this.#isDestroyed || this.#control === undefined) return Promise.resolve(true);
    this.#control.ref();
    this.send(request);
    return new Promise((resolve) => this.#pings.push(resolve));
  }

  /** Resolves when the thread can run no more code. */
  async destroy(): Promise<void> {
    this.#isDestroyed = true;
    for (const answer of this.#pings.splice(0)) answer(true);
    // Waiting also lets piscina finish reporting a death.
    await (await this.#thread)?.terminate();
    await this.#exited;
    this.#control?.close();
  }

  async #launch(host: Host, onConnect: (control: MessagePort) => void): Promise<HostedThread | undefined> {
    await new Promise<void>(nextTurn); // Starting a thread blocks the event loop, so each start gets its own turn.
    if (this.#isDestroyed) return undefined;
    const thread = await host.start();
    this.#watch(thread.worker, onConnect);
    return thread;
  }

  #watch(worker: Worker, onConnect: (control: MessagePort) => void): void {
    this.threadId = worker.threadId;
    const onMessage = (message: { [CONNECT]?: MessagePort } | undefined): void => {
      if (message?.[CONNECT] === undefined) return;
      worker.off('message', onMessage);
      onConnect(message[CONNECT]);
    };
    worker.on('message', onMessage).prependListener('error', this.events.onDeath);
    this.#exited = new Promise((resolve) => {
      worker.prependListener('exit', (code) => {
        this.events.onDeath(new ExitError(`worker exited with code: ${code}`));
        resolve();
      });
    });
    worker.unref(); // The pool itself keeps the process alive while it has work.
  }

  readonly #onNotice = (notice: ControlNotice): void => {
    if (notice.type === 'mail') return this.events.onMail();
    this.#pings.shift()?.(notice.isBusy);
    if (this.#pings.length === 0) this.#control!.unref();
  };
}
