/**
 * One thread, as its pool sees it: its state and its jobs.
 *
 * - Only this class changes the state, and only in `#transition`.
 * - A job that the thread has claimed or been sent stays in `jobs` or `abandoned` until the job or the thread ends.
 * - The thread's shared locks are released only once it has exited, because a stuck thread may still be running
 *   code.
 */
import type { MessagePort } from 'node:worker_threads';
import { realNow } from '../../internal/time/current-clock.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { countSharedBuffer, SeenMemory } from '../gc-pressure.js';
import { node } from '../node.js';
import { holdsPermits, releasePermitsOf } from '../shared/shared-permits.js';
import { deathOf, exitsInTime, type ThreadDeath } from './death.js';
import { FedChannels } from './fed-channels.js';
import type { Host } from './hosts/host.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import { ThreadConnection } from './thread-connection.js';
import { NEXT, type ThreadEvent, type ThreadState } from './thread-state.js';
import type { CallQueue } from './transport/call-queue.js';
import { Mailbox } from './transport/mailbox.js';
import type { DirectCall } from './transport/messages.js';
import { post, toPostable } from './transport/port.js';
import { sendBatch } from './transport/queued-attachments.js';
import { isWithin, ThreadStatus } from './transport/status.js';
import type { Attachments } from './values/attachments.js';
import { pack } from './values/pack.js';
import { retain, type PackedMessage } from './values/packed-message.js';
import { warnOfThreadBound } from './values/thread-bound.js';

export interface ThreadEvents {
  onStarted(): void;
  /** The thread's mailbox has a reply in it. */
  onMail(): void;
  /**
   * The thread was told to stop and has not, for example because it is in a native call. Its replies so far have
   * been read.
   */
  onStuck(thread: PoolThread, death: ThreadDeath | undefined): void;
  /** The thread can run no more code, and all of its replies have been read. */
  onExit(thread: PoolThread, death: ThreadDeath | undefined): void;
}

export class PoolThread {
  readonly status = new ThreadStatus();
  readonly mailbox: Mailbox;
  /** The jobs that occupy its slots, by id. */
  readonly jobs = new Map<number, Job>();
  /** Cancelled jobs that nobody waits for and that may still be running, by id. */
  readonly abandoned = new Map<number, Job>();
  readonly fed = new FedChannels();
  /** How long it took to start or to load, whichever was longer. */
  loadMs = 0;
  #isStuck = false;
  /** The error that the thread reported just before it died. */
  #crash: { cause: unknown } | undefined;
  #state: ThreadState = 'starting';
  #since = realNow();
  #stopped: Promise<void> | undefined;
  #pingedAt: number | undefined;
  #claimed = 0;
  #direct = 0;
  /** Abandoned jobs that the thread has not been told about yet. */
  readonly #unannounced = new Set<Job>();
  readonly #seenMemory = new SeenMemory();
  readonly #connection: ThreadConnection;
  readonly #port: MessagePort;
  readonly #batches = new (node('worker_threads').MessageChannel)();
  #initAttachments: Attachments | undefined;

  constructor(
    readonly number: number,
    private readonly settings: PoolSettings,
    private readonly host: Host,
    calls: CallQueue,
    private readonly events: ThreadEvents,
  ) {
    const { port1, port2 } = new (node('worker_threads').MessageChannel)();
    this.#port = port1;
    this.mailbox = new Mailbox(port1);
    countSharedBuffer(this.mailbox.buffer);
    this.#connection = new ThreadConnection({ onMail: events.onMail, onDeath: this.#die });
    this.#start(calls, port2).catch(this.#die);
  }

  get state(): ThreadState {
    return this.#state;
  }

  /** The real time at which it entered its state, or was last seen to have a job. */
  get since(): number {
    return this.#since;
  }

  /** Whether it takes tasks, or will once it has started and loaded. */
  get isInService(): boolean {
    return this.#state !== 'draining' && this.#state !== 'stopping';
  }

  /** Whether it counts against the pool's `threads`. */
  get isCounted(): boolean {
    return this.#state === 'draining' ? this.jobs.size > 0 : !this.#isStuck;
  }

  get isStuck(): boolean {
    return this.#isStuck;
  }

  /** How many jobs it has received in its life. */
  get jobsReceived(): number {
    return this.#claimed + this.#direct;
  }

  get allJobs(): Job[] {
    return [...this.jobs.values(), ...this.abandoned.values()];
  }

  /**
   * How many calls it has started that are still awaited. Capped at its slots, because finished calls count until
   * their replies are read.
   */
  get running(): number {
    const begun = this.allJobs.filter((job) => !job.settled && this.hasBegun(job));
    return Math.min(begun.length, this.settings.tasksPerThread);
  }

  /** When the oldest unanswered ping was sent. */
  get pingedAt(): number | undefined {
    return this.#pingedAt;
  }

  get holdsLock(): boolean {
    return this.#connection.threadId !== undefined && holdsPermits(this.#connection.threadId);
  }

  /** Whether the job's task has been called. The answer is final once the thread has exited. */
  hasBegun({ isDirect, ordinal }: Job): boolean {
    return isWithin(ordinal, isDirect ? this.status.taken : this.status.begun);
  }

  jobWith(id: number): Job | undefined {
    return this.jobs.get(id) ?? this.abandoned.get(id);
  }

  noteClaim(job: Job): void {
    this.#add(job, false, ++this.#claimed);
  }

  /** Sends a call directly on the thread's port. Throws, and changes nothing, if an attachment cannot be cloned. */
  sendDirect(job: Job, packed: PackedMessage): void {
    const { own, stream } = job.task;
    const freshBytes = this.#seenMemory.add(own?.memory ?? packed.attachments?.memory ?? []);
    post<DirectCall>(
      this.#port,
      { id: job.id, task: own?.work, stream: stream?.control.buffer, freshBytes },
      packed,
    );
    this.#add(job, true, ++this.#direct);
    this.status.noteDirect();
  }

  /** Answers the thread's request for the attachments of queued calls. */
  sendAttachments(queued: Iterable<[number, Attachments]>): void {
    sendBatch(this.#batches.port1, queued, this.#seenMemory);
    this.status.wantsAttachments = false;
    this.status.work.notify();
  }

  /** Frees the job's slot. The thread learns of that from the next ping. */
  abandon(job: Job): void {
    if (!this.jobs.delete(job.id)) return;
    this.abandoned.set(job.id, job);
    this.#unannounced.add(job);
  }

  remove(job: Job): void {
    if (!this.jobs.delete(job.id) && this.abandoned.delete(job.id)) this.#unannounced.delete(job);
  }

  noteBusy(): void {
    this.#since = realNow();
  }

  /**
   * Resolves when the thread answers or ends. With `asksIfBusy`, the result says whether it has pending timers or
   * I/O of its own.
   */
  async ping(asksIfBusy = false): Promise<boolean> {
    const told = [...this.#unannounced].filter((job) => this.hasBegun(job) && this.#unannounced.delete(job));
    this.#pingedAt ??= realNow();
    const isBusy = await this.#connection.ping({
      type: 'ping',
      abandoned: told.map(({ id }) => id),
      asksIfBusy,
    });
    this.#pingedAt = undefined;
    return isBusy;
  }

  load(): void {
    if (this.#transition('load')) this.#connection.send({ type: 'load' });
  }

  noteLoaded(): void {
    this.#transition('loaded');
  }

  /** Records the error with which the thread is about to exit. */
  noteCrash(cause: unknown): void {
    this.#crash = { cause };
    this.#die(cause);
  }

  retire(): void {
    this.#transition('retire');
  }

  /** Stops the thread, unless it has started a call whose claim the pool has not seen yet. */
  tryStop(): void {
    if (this.status.trySeal(this.#claimed)) void this.stop();
  }

  /**
   * Resolves when the thread can run no more code, or is found to be stuck.
   * @param fault What went wrong, if the pool did not choose to stop it.
   */
  stop(fault?: { cause: unknown }): Promise<void> {
    const during = this.#state;
    if (!this.#transition('stop')) return this.#stopped!;
    this.status.seal();
    return (this.#stopped = this.#end(during, fault));
  }

  async #end(during: ThreadState, fault: { cause: unknown } | undefined): Promise<void> {
    const explain = this.#connection.isUnconnected ? this.host.explainEarlyDeath : undefined;
    const death = (): ThreadDeath | undefined =>
      fault && deathOf(during, (this.#crash ?? fault).cause, explain);
    const exited = this.#connection.destroy();
    if (await exitsInTime(exited)) return this.#afterExit(death);
    await this.#drainMailbox();
    this.#isStuck = true;
    this.events.onStuck(this, death());
    void exited.then(() => this.#afterExit(death));
  }

  async #afterExit(death: () => ThreadDeath | undefined): Promise<void> {
    this.#initAttachments?.release();
    if (this.#connection.threadId !== undefined) releasePermitsOf(this.#connection.threadId);
    if (this.mailbox.unread > 0) await this.#drainMailbox();
    this.events.onExit(this, death());
    this.#port.close();
    this.#batches.port1.close();
  }

  /** Waits until the pool has read the replies that are there now. */
  async #drainMailbox(): Promise<void> {
    const { mailbox } = this;
    for (const last = mailbox.read + mailbox.unread; !isWithin(last, mailbox.read);) {
      this.events.onMail();
      await new Promise<void>(nextTurn);
    }
  }

  #transition(event: ThreadEvent): boolean {
    const next = NEXT[this.#state][event];
    if (next === undefined) return false;
    const now = realNow();
    if (event === 'started' || event === 'loaded') this.loadMs = Math.max(this.loadMs, now - this.#since);
    this.#state = next;
    this.#since = now;
    return true;
  }

  readonly #die = (cause: unknown): void => void this.stop({ cause });

  async #start(calls: CallQueue, port: MessagePort): Promise<void> {
    const { module, init, tasksPerThread, recycleAfter } = this.settings;
    await this.#connection.start(this.host, {
      type: 'hello',
      ...{ number: this.number, module, tasksPerThread, recycleAfter },
      usesTsNode: Symbol.for('ts-node.register.instance') in process,
      init: init && { name: init.name, args: toPostable(this.#packInit(init.args)) },
      ...{ calls: calls.buffer, status: this.status.buffer, mailbox: this.mailbox.buffer, port },
      batchPort: this.#batches.port2,
    });
    if (this.#transition('started')) this.events.onStarted();
  }

  #packInit(args: readonly unknown[]): PackedMessage {
    const packed = retain(pack(args));
    this.#initAttachments = packed.attachments;
    packed.threadBound?.forEach((object) => warnOfThreadBound(object, args, 'init.args*'));
    return packed;
  }

  #add(job: Job, isDirect: boolean, ordinal: number): void {
    job.isDirect = isDirect;
    job.ordinal = ordinal;
    this.jobs.set(job.id, job);
    if (this.jobsReceived >= this.settings.recycleAfter) this.retire();
  }
}
