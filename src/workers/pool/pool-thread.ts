/** One thread, as its pool sees it: starting it, carrying calls to it, reading its replies and ending it. */
import type { MessagePort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { realNow } from '../../internal/host.js';
import { ThreadError } from '../errors.js';
import { countSharedBuffer } from '../gc-pressure.js';
import { node } from '../node.js';
import { releasePermitsOf } from '../shared/shared-permits.js';
import { FedChannels } from './fed-channels.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import { createPiscina } from './start-piscina.js';
import type { CallQueue } from './transport/call-queue.js';
import { isWithin, Mailbox } from './transport/mailbox.js';
import { pack, type Links } from './transport/marshal.js';
import type { Posted, Request } from './transport/messages.js';

export interface ThreadEvents {
  onReady(): void;
  /** A carried call never reached its task. */
  onLost(job: Job, error: Error): void;
  /** The thread can run no more code. `failure` is set unless it was told to stop. */
  onExit(thread: PoolThread, failure: ThreadError | undefined): void;
}

export class PoolThread {
  readonly mailbox = new Mailbox();
  /** The jobs that it has been given or has claimed, by id. */
  readonly jobs = new Map<number, Job>();
  readonly fed = new FedChannels();
  ready = false;
  /** Whether a task has got as far as returning on it. */
  proven = false;
  /** It takes no more tasks, and ends when it has none. */
  retiring = false;
  idleSince = realNow();
  /** When the ping that it has not yet answered was sent. */
  pingedAt: number | undefined;
  /** Set once the thread is told to stop, or dies. Resolves when it can run no more code. */
  stopped: Promise<void> | undefined;
  /** How many calls the pool has seen it claim. */
  claims = 0;
  #carried = 0;
  #paused = false;
  /** Carried jobs whose arrival piscina has not confirmed, oldest first. */
  readonly #underway = new Set<Job>();
  readonly #seenMemory = new WeakSet<object>();
  #piscina: Piscina | undefined;
  #port: MessagePort | undefined;
  #threadId: number | undefined;
  #initLinks: Links | undefined;
  #exited: Promise<void> | undefined;
  #crash: unknown;

  constructor(
    readonly number: number,
    private readonly settings: PoolSettings,
    calls: CallQueue,
    private readonly events: ThreadEvents,
  ) {
    this.#start(calls).catch((error: unknown) => void this.stop({ error }));
  }

  /** Whether it is, or will be once started, willing to take a task. */
  get usable(): boolean {
    return !this.stopped && !this.retiring && this.claims + this.#carried < this.settings.recycleAfter;
  }

  get hasCallsUnderway(): boolean {
    return this.#underway.size > 0;
  }

  /** Whether the job's task has been called. Final once the thread is sealed. */
  hasBegun({ carried, ordinal }: Job): boolean {
    return isWithin(ordinal, carried ? this.mailbox.lastCarried : this.mailbox.begun);
  }

  /** A paused thread claims nothing from the call queue. */
  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.mailbox.hold(paused ? 1 : -1);
  }

  noteClaim(job: Job): void {
    job.thread = this;
    job.ordinal = ++this.claims;
    this.jobs.set(job.id, job);
  }

  /** Sends a call through piscina. The thread claims nothing until it has arrived. */
  carry(job: Job): void {
    const { name, args: given, transfer, stream, own } = job.task;
    job.thread = this;
    job.ordinal = ++this.#carried;
    this.jobs.set(job.id, job);
    this.#underway.add(job);
    this.mailbox.hold(1);
    const unsent = (cause: unknown): void => {
      const message = `the arguments could not be sent to a thread: ${(cause as Error | undefined)?.message}`;
      this.#lose(job, new TypeError(message, { cause }));
    };
    try {
      const [args, links] = pack(given, `args* of task "${name}"`);
      job.links = links;
      const call = { id: job.id, sequence: job.ordinal, name, args, stream: stream?.control.buffer };
      this.#send(
        { ...own?.work, type: 'call', ...call, freshBytes: this.#countFresh(own?.memory ?? args.memory) },
        transfer,
      ).then(() => this.#confirm(job.ordinal, job), unsent);
    } catch (error) {
      void Promise.resolve(error).then(unsent);
    }
  }

  /** Resolves with whether the thread has timers or I/O of its own under way. It never rejects. */
  async ping(): Promise<boolean> {
    const sent = this.#carried;
    this.pingedAt ??= realNow();
    const isBusy = await this.#send({ type: 'ping' }).catch(() => true);
    this.pingedAt = undefined;
    this.#confirm(sent);
    return isBusy === true;
  }

  /** The reply that its mailbox says is on the port. Throws if it cannot be read on this thread. */
  takePosted(): Posted {
    return node('worker_threads').receiveMessageOnPort(this.#port!)!.message as Posted;
  }

  /** @param death What went wrong, if the pool did not choose this. */
  stop(death?: { error: unknown }): Promise<void> {
    if (this.stopped !== undefined) return this.stopped;
    this.mailbox.seal();
    // Deferred, because piscina may be in the middle of reporting the death.
    return (this.stopped = Promise.resolve().then(async () => {
      await this.#piscina?.destroy();
      await this.#exited;
      this.#initLinks?.release();
      if (this.#threadId !== undefined) releasePermitsOf(this.#threadId);
      this.events.onExit(this, death && this.#failure(death.error));
      this.#port?.close();
    }));
  }

  async #start(calls: CallQueue): Promise<void> {
    const { module, init, tasksPerThread, recycleAfter } = this.settings;
    const piscina = await createPiscina(this.settings);
    if (this.stopped !== undefined) return;
    this.#piscina = piscina.on('error', (error) => (this.#crash ??= error));
    const { port1, port2 } = new (node('worker_threads').MessageChannel)();
    this.#port = port1;
    const [initArgs, links] = pack(init?.args, 'init.args*');
    this.#initLinks = links;
    const greeting = this.#send(
      {
        type: 'hello',
        ...{ number: this.number, module, tasksPerThread, recycleAfter },
        usesTsNode: Symbol.for('ts-node.register.instance') in process,
        init: init && { name: init.name, args: initArgs },
        ...{ calls: calls.buffer, mailbox: this.mailbox.buffer, port: port2 },
      },
      [port2],
    );
    const [worker] = piscina.threads;
    this.#threadId = worker?.threadId;
    this.#exited = new Promise((resolve) => {
      if (worker === undefined) return resolve();
      worker.prependListener('error', (error) => void this.stop({ error: (this.#crash ??= error) }));
      worker.prependListener('exit', (code) => {
        void this.stop({ error: new Error(`worker exited with code: ${code}`) });
        resolve();
      });
    });
    await greeting;
    this.ready = true;
    this.events.onReady();
  }

  async #send(request: Request, transfer?: readonly object[]): Promise<unknown> {
    // piscina would start another thread.
    if (this.stopped !== undefined) throw new ThreadError('the thread has stopped');
    return this.#piscina!.run(request, transfer && { transferList: transfer as never });
  }

  /**
   * piscina says nothing when a thread cannot deserialise a call. But answers come in order, so a call that
   * was sent before one that is answered, and is still under way, was dropped.
   */
  #confirm(sequence: number, answered?: Job): void {
    if (answered) this.#underway.delete(answered);
    for (const job of this.#underway) {
      if (job.ordinal > sequence || this.stopped) return;
      this.retiring = true; // piscina would wait for its answer, and hold the process, for ever.
      const hint = 'they may be nested too deeply for its stack';
      this.#lose(job, new TypeError(`the arguments could not be read on the thread: ${hint}`));
    }
  }

  #lose(job: Job, error: Error): void {
    if (this.stopped !== undefined || !this.#underway.delete(job)) return;
    this.mailbox.hold(-1);
    this.events.onLost(job, error);
  }

  #countFresh(memory: readonly ArrayBufferLike[]): number {
    let bytes = 0;
    for (const buffer of memory) {
      countSharedBuffer(buffer);
      if (!this.#seenMemory.has(buffer)) bytes += buffer.byteLength;
      this.#seenMemory.add(buffer);
    }
    return bytes;
  }

  #failure(error: unknown): ThreadError {
    const cause = this.#crash ?? error;
    if (cause instanceof ThreadError) return cause;
    const what = this.ready || this.jobs.size > 0 ? 'died during a task' : 'could not start';
    return new ThreadError(
      `a pool thread ${what}: ${(cause as Error | undefined)?.message ?? String(cause)}`,
      { cause },
    );
  }
}
