/**
 * One thread, as its pool sees it: its state, and the jobs that it has.
 *
 * - Only this class changes the state, and only in `#move`.
 * - A job that it has claimed or been given is in `jobs` or in `abandoned`, until it ends or the thread does.
 * - Its locks are released only once it has exited. A stuck thread may still be running code.
 */
import type { MessagePort } from 'node:worker_threads';
import { realNow } from '../../internal/time/current-clock.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { countSharedBuffer, SeenMemory } from '../gc-pressure.js';
import { node } from '../node.js';
import { holdsPermits, releasePermitsOf } from '../shared/shared-permits.js';
import { deathOf, exitsInTime, type Death } from './death.js';
import { FedChannels } from './fed-channels.js';
import type { Host } from './hosts/host.js';
import type { Job } from './job.js';
import type { PoolSettings } from './options.js';
import { ThreadLink } from './thread-link.js';
import { NEXT, type ThreadEvent, type ThreadState } from './thread-state.js';
import type { CallQueue } from './transport/call-queue.js';
import { Mailbox } from './transport/mailbox.js';
import type { Carried } from './transport/messages.js';
import { post, postable } from './transport/port.js';
import { sendBatch } from './transport/queued-attachments.js';
import { isWithin, Status } from './transport/status.js';
import type { Attachments } from './values/attachments.js';
import { pack } from './values/pack.js';
import { kept, type Parcel } from './values/parcel.js';
import { warnOfThreadBound } from './values/thread-bound.js';

export interface ThreadEvents {
  onStarted(): void;
  /** Its mailbox has something in it. */
  onRing(): void;
  /** It was told to stop and has not, as in a native call. Its replies so far have been read. */
  onStuck(thread: PoolThread, death: Death | undefined): void;
  /** The thread can run no more code, and all of its replies have been read. */
  onExit(thread: PoolThread, death: Death | undefined): void;
}

export class PoolThread {
  readonly status = new Status();
  readonly mailbox: Mailbox;
  /** By id, the jobs that take up its places. */
  readonly jobs = new Map<number, Job>();
  /** By id, cancelled jobs that nobody waits for, and that may still be running. */
  readonly abandoned = new Map<number, Job>();
  readonly fed = new FedChannels();
  /** How long it took to start or to load, whichever was longer. */
  loadMs = 0;
  #isStuck = false;
  /** What it said that it was dying of. */
  #crash: { cause: unknown } | undefined;
  #state: ThreadState = 'starting';
  #since = realNow();
  #stopped: Promise<void> | undefined;
  #pingedAt: number | undefined;
  #claimed = 0;
  #carried = 0;
  /** Abandoned jobs that the thread has not been told of. */
  readonly #untold = new Set<Job>();
  readonly #seenMemory = new SeenMemory();
  readonly #link: ThreadLink;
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
    this.#link = new ThreadLink({ onRing: events.onRing, onDeath: this.#die });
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

  /** How many jobs it has ever had. */
  get given(): number {
    return this.#claimed + this.#carried;
  }

  get allJobs(): Job[] {
    return [...this.jobs.values(), ...this.abandoned.values()];
  }

  /** How many calls that someone waits for it has begun. Those whose replies are unread may be more than its slots. */
  get running(): number {
    const begun = this.allJobs.filter((job) => !job.settled && this.hasBegun(job));
    return Math.min(begun.length, this.settings.tasksPerThread);
  }

  /** When the first ping that it has not answered was sent. */
  get pingedAt(): number | undefined {
    return this.#pingedAt;
  }

  get holdsLock(): boolean {
    return this.#link.threadId !== undefined && holdsPermits(this.#link.threadId);
  }

  /** Whether the job's task has been called. Final once the thread has exited. */
  hasBegun({ carried, ordinal }: Job): boolean {
    return isWithin(ordinal, carried ? this.status.taken : this.status.begun);
  }

  jobWith(id: number): Job | undefined {
    return this.jobs.get(id) ?? this.abandoned.get(id);
  }

  noteClaim(job: Job): void {
    this.#add(job, false, ++this.#claimed);
  }

  /** Posts a call on its port. Throws, and changes nothing, if an attachment cannot be cloned. */
  carry(job: Job, parcel: Parcel): void {
    const { own, stream } = job.task;
    const freshBytes = this.#seenMemory.add(own?.memory ?? parcel.attachments?.memory ?? []);
    post<Carried>(
      this.#port,
      { id: job.id, task: own?.work, stream: stream?.control.buffer, freshBytes },
      parcel,
    );
    this.#add(job, true, ++this.#carried);
    this.status.noteCarried();
  }

  /** Answers its request for the attachments of queued calls. */
  sendAttachments(queued: Iterable<[number, Attachments]>): void {
    sendBatch(this.#batches.port1, queued, this.#seenMemory);
    this.status.wantsAttachments = false;
    this.status.work.notify();
  }

  /** Frees the job's place. The thread learns of it from the next ping. */
  abandon(job: Job): void {
    if (!this.jobs.delete(job.id)) return;
    this.abandoned.set(job.id, job);
    this.#untold.add(job);
  }

  remove(job: Job): void {
    if (!this.jobs.delete(job.id) && this.abandoned.delete(job.id)) this.#untold.delete(job);
  }

  noteBusy(): void {
    this.#since = realNow();
  }

  /** Resolves when the thread answers or ends. If asked, it says whether it has timers or I/O of its own under way. */
  async ping(asksIfBusy = false): Promise<boolean> {
    const told = [...this.#untold].filter((job) => this.hasBegun(job) && this.#untold.delete(job));
    this.#pingedAt ??= realNow();
    const isBusy = await this.#link.ping({ type: 'ping', abandoned: told.map(({ id }) => id), asksIfBusy });
    this.#pingedAt = undefined;
    return isBusy;
  }

  load(): void {
    if (this.#move('load')) this.#link.send({ type: 'load' });
  }

  noteLoaded(): void {
    this.#move('loaded');
  }

  /** It is about to exit, and this is why. */
  noteCrash(cause: unknown): void {
    this.#crash = { cause };
    this.#die(cause);
  }

  retire(): void {
    this.#move('retire');
  }

  /** Stops it, unless it has begun a call that the pool has not yet seen it claim. */
  tryStop(): void {
    if (this.status.trySeal(this.#claimed)) void this.stop();
  }

  /**
   * Resolves when it can run no more code, or is found to be stuck.
   *
   * @param fault What went wrong, if the pool did not choose this.
   */
  stop(fault?: { cause: unknown }): Promise<void> {
    const during = this.#state;
    if (!this.#move('stop')) return this.#stopped!;
    this.status.seal();
    return (this.#stopped = this.#end(during, fault));
  }

  async #end(during: ThreadState, fault: { cause: unknown } | undefined): Promise<void> {
    const explain = this.#link.isUnconnected ? this.host.explainEarlyDeath : undefined;
    const death = (): Death | undefined => fault && deathOf(during, (this.#crash ?? fault).cause, explain);
    const exited = this.#link.destroy();
    if (await exitsInTime(exited)) return this.#afterExit(death);
    await this.#drainMailbox();
    this.#isStuck = true;
    this.events.onStuck(this, death());
    void exited.then(() => this.#afterExit(death));
  }

  async #afterExit(death: () => Death | undefined): Promise<void> {
    this.#initAttachments?.release();
    if (this.#link.threadId !== undefined) releasePermitsOf(this.#link.threadId);
    if (this.mailbox.unread > 0) await this.#drainMailbox();
    this.events.onExit(this, death());
    this.#port.close();
    this.#batches.port1.close();
  }

  /** Waits until the pool has read the replies that are there now. */
  async #drainMailbox(): Promise<void> {
    const { mailbox } = this;
    for (const last = mailbox.read + mailbox.unread; !isWithin(last, mailbox.read);) {
      this.events.onRing();
      await new Promise<void>(nextTurn);
    }
  }

  #move(event: ThreadEvent): boolean {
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
    await this.#link.start(this.host, {
      type: 'hello',
      ...{ number: this.number, module, tasksPerThread, recycleAfter },
      usesTsNode: Symbol.for('ts-node.register.instance') in process,
      init: init && { name: init.name, args: postable(this.#packInit(init.args)) },
      ...{ calls: calls.buffer, status: this.status.buffer, mailbox: this.mailbox.buffer, port },
      batchPort: this.#batches.port2,
    });
    if (this.#move('started')) this.events.onStarted();
  }

  #packInit(args: readonly unknown[]): Parcel {
    const parcel = kept(pack(args));
    this.#initAttachments = parcel.attachments;
    parcel.threadBound?.forEach((object) => warnOfThreadBound(object, args, 'init.args*'));
    return parcel;
  }

  #add(job: Job, carried: boolean, ordinal: number): void {
    job.carried = carried;
    job.ordinal = ordinal;
    this.jobs.set(job.id, job);
    if (this.given >= this.settings.recycleAfter) this.retire();
  }
}
