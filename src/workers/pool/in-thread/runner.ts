/**
 * A pool thread's own loop: it takes calls while it has room, runs them, and replies.
 *
 * - A carried call goes before any in the shared queue, and begins at once: the pool has seen that there is room.
 * - `load` rises before a claim and falls before the next look, so the pool never counts on this thread for
 *   a call that it will not take.
 * - A call is in `#running` from when it begins until it ends or is abandoned.
 */
import { isThenable } from '../../../internal/check.js';
import { finished } from '../../../internal/time/settle.js';
import { Trace, type TraceHeaders } from '../../../internal/tracing.js';
import { countSharedBytes } from '../../gc-pressure.js';
import { Poller } from '../../shared/poller.js';
import { observeSleeps } from '../../shared/wait-list.js';
import { taskTracer, type PoolTaskEvent, type TracedName } from '../events.js';
import { CallQueue } from '../transport/call-queue.js';
import { BROKEN, CRASHED, Mailbox, STRAY, UNLOADABLE } from '../transport/mailbox.js';
import type { Carried, Hello } from '../transport/messages.js';
import { delivered, take } from '../transport/port.js';
import { QueuedAttachments } from '../transport/queued-attachments.js';
import { Status } from '../transport/status.js';
import { StreamControl } from '../transport/stream-control.js';
import { unpack, type Delivery } from '../values/unpack.js';
import { watchAsyncWaits, type EventLoop } from './event-loop.js';
import { pumpGenerator } from './generator.js';
import { sendOutputThrough } from './output.js';
import { Replier } from './replier.js';
import { StrandedCalls, type RunningCall } from './stranded-calls.js';
import { taskNamed, type Tasks } from './tasks.js';
import { UncaughtErrors } from './uncaught-errors.js';

/** What the thread's program gives its runner. */
export interface Program {
  loadTasks(hello: Hello): Tasks | Promise<Tasks>;
  /** Does the library's own work, which is a call with no name. */
  runOwn(work: never): unknown;
  /** Tells the pool to read the mailbox. */
  ring(): void;
  eventLoop: EventLoop;
}

interface Call extends RunningCall {
  /** A carried call has no id until it begins. */
  id: number;
  /** Its number in the call queue, or CARRIED. */
  readonly claimed: number;
  name: string | undefined;
  own: object | undefined;
  stream: SharedArrayBuffer | undefined;
  /** Whether the pool wants to know when it begins and ends. */
  isTimed: boolean;
  trace: Trace<PoolTaskEvent> | undefined;
}

const CARRIED = -1;

const newCall = (id: number, claimed: number): Call => ({
  id,
  claimed,
  name: undefined,
  own: undefined,
  stream: undefined,
  isTimed: false,
  trace: undefined,
  promise: undefined,
});

export class Runner {
  readonly #calls: CallQueue;
  readonly #status: Status;
  readonly #attachments: QueuedAttachments;
  readonly #replier: Replier;
  readonly #poller: Poller;
  readonly #uncaught: UncaughtErrors<Call>;
  readonly #stranded: StrandedCalls<Call>;
  readonly #running = new Map<number, Call>();
  #hasRunTask = false;
  /** What a call that can no longer finish is failed with. */
  #lastUncaught: unknown;
  #tasks: Tasks | undefined;
  /** How many more calls it may claim. */
  #left: number;
  #looping = false;

  constructor(
    private readonly hello: Hello,
    private readonly program: Program,
  ) {
    this.#calls = new CallQueue(hello.calls);
    this.#status = new Status(hello.status);
    this.#attachments = new QueuedAttachments(hello.batchPort, this.#status, this.#calls.news);
    this.#left = hello.recycleAfter;
    this.#replier = new Replier(new Mailbox(hello.port, hello.mailbox), this.#calls.news, program.ring);
    this.#uncaught = new UncaughtErrors(hello.tasksPerThread === 1 && hello.init === undefined, {
      onUncaught: (error, owner) => this.#onUncaught(error, owner),
      onFatal: (error) => this.#crash(error),
    });
    const hasAsyncWait = watchAsyncWaits(hello.status);
    const isBusy = async (): Promise<boolean> => hasAsyncWait() || program.eventLoop.isBusy();
    this.#stranded = new StrandedCalls(this.#running, isBusy, (call) =>
      this.#break(call, this.#lastUncaught),
    );
    const isWaiting = (): boolean => !this.#looping && this.#hasRoom();
    const mayBlock = (): boolean => isWaiting() && this.#running.size === 0 && this.#hasRunTask;
    this.#poller = new Poller(this.#status.work, {
      serve: this.#serve,
      isWaiting,
      mayBlock,
      isPassive: true,
    });
    observeSleeps((asleep) => this.#status.noteSleep(asleep));
    sendOutputThrough(this.#replier);
    this.#poller.changed();
  }

  async load(): Promise<void> {
    try {
      const { init, module } = this.hello;
      const tasks = await this.program.loadTasks(this.hello);
      if (init) await taskNamed(tasks, init.name, module)(...unpack(delivered(init.args)));
      this.#tasks = tasks;
    } catch (error) {
      // Node remembers a failed import for the thread's life, so only a new thread can try again.
      return this.#retire(UNLOADABLE, error);
    }
    this.#replier.loaded();
    this.#poller.changed();
  }

  /** Frees a call's place, though its task may still be running. */
  release(id: number): void {
    if (!this.#running.delete(id)) return;
    this.#status.load = this.#running.size;
    if (!this.#looping && !this.#serve()) this.#poller.changed();
  }

  #hasRoom(): boolean {
    return this.#running.size < this.hello.tasksPerThread;
  }

  readonly #mayClaim = (): boolean =>
    !this.#status.isHeld && (this.#running.size === 0 || this.#calls.length > this.#calls.idleThreads);

  readonly #serve = (): boolean => {
    const call = this.#looping ? undefined : this.#next();
    if (call !== undefined) void this.#loop(call);
    return call !== undefined;
  };

  async #loop(first: Call): Promise<void> {
    this.#looping = true;
    for (let call: Call | undefined = first; call !== undefined; call = this.#next()) {
      this.#left--;
      // Until the module is loaded there is only the library's own work, which leaves nothing behind.
      this.#hasRunTask = this.#tasks !== undefined;
      if (this.#hasRunTask) this.#uncaught.run(call, this.#start);
      else this.#start(call);
      await finished(); // What the task left to do, and now and then the event loop, get their turn.
    }
    this.#looping = false;
    this.#poller.changed();
  }

  #next(): Call | undefined {
    if (this.#status.beginCarried()) return newCall(0, CARRIED);
    if (this.#tasks === undefined || !this.#hasRoom()) return undefined;
    while (this.#left > 0 && this.#calls.length > 0 && this.#mayClaim()) {
      this.#status.load = this.#running.size + 1;
      const claimed = this.#calls.claim(this.hello.number, this.#mayClaim, this.#attachments.fetch);
      if (claimed >= 0 && this.#status.beginClaimed()) return newCall(this.#calls.idOf(claimed), claimed);
      if (claimed >= 0) this.#calls.release(claimed);
      this.#status.load = this.#running.size;
      if (this.#attachments.isAwaited) break; // The pool's answer wakes it.
    }
    if (this.#calls.length === 0) this.#attachments.clear();
    return undefined;
  }

  readonly #start = (call: Call): void => {
    const delivery =
      call.claimed === CARRIED
        ? this.#takeCarried(call)
        : this.#calls.parcelOf(call.claimed, this.#attachments.of(call.claimed));
    this.#status.load = this.#running.set(call.id, call).size;
    try {
      const result = this.#invoke(call, this.#read(call, delivery));
      if (!isThenable(result)) return this.#end(call, true, result);
      (call.promise = Promise.resolve(result)).then(
        (value) => this.#end(call, true, value),
        (error) => this.#end(call, false, error),
      );
    } catch (error) {
      this.#end(call, false, error);
    }
  };

  #read({ claimed }: Call, delivery: Delivery): unknown[] {
    try {
      return unpack(delivery);
    } finally {
      if (claimed !== CARRIED) this.#calls.release(claimed);
    }
  }

  /** In the call's context, so that a port among its arguments counts as its own. */
  #takeCarried(call: Call): Delivery {
    try {
      const [{ id, task, stream, freshBytes }, delivery] = take<Carried>(this.hello.port);
      [call.id, call.own, call.stream] = [id, task, stream];
      countSharedBytes(freshBytes);
      return delivery;
    } catch (error) {
      return this.#crash(error); // Its id is lost with it, so only the thread's end can fail it.
    }
  }

  #invoke(call: Call, args: unknown[]): unknown {
    let name = args.shift() as string | TracedName | undefined;
    let headers: TraceHeaders | undefined;
    if (name === undefined) return this.program.runOwn(call.own as never);
    if (typeof name !== 'string') {
      [name, headers] = name;
      call.isTimed = true;
      this.#replier.timed(call.id);
    }
    const task = (call.name = name);
    if (!taskTracer.isOn) return this.#callTask(call, task, args);
    call.trace = new Trace(taskTracer, { task, headers: headers ?? {} });
    return call.trace.start(() => this.#callTask(call, task, args));
  }

  #callTask(call: Call, name: string, args: unknown[]): unknown {
    const made = taskNamed(this.#tasks!, name, this.hello.module)(...args);
    if (call.stream === undefined) return made;
    const send = (value: unknown): void => this.#replier.yielded(call.id, name, value);
    return pumpGenerator(name, made, new StreamControl(call.stream), send);
  }

  #end(call: Call, returned: boolean, outcome: unknown): void {
    const { id, name } = call;
    call.promise = undefined; // What the task left behind keeps the call, and must not keep its result.
    // The pool may answer the reply with another call, and must then see the room.
    if (this.#running.has(id)) this.#status.load = this.#running.size - 1;
    if (call.isTimed) this.#replier.timed(id);
    call.trace?.finish(!returned, outcome);
    if (returned) this.#replier.returned(id, name, outcome);
    else this.#replier.threw(id, outcome);
    this.release(id);
  }

  /** The rule that the manual states under "Uncaught errors". */
  #onUncaught(error: unknown, owner: Call | undefined): void {
    if (!this.#hasRunTask) return this.#crash(error); // A new thread would do no better.
    if (owner !== undefined && this.#running.has(owner.id)) this.#break(owner, error);
    else this.#retire(STRAY, error);
    this.#lastUncaught = error;
    this.#stranded.watch();
  }

  /** Fails a running call. Its task can be stopped only with the thread, so that waits until no other call is left. */
  #break({ id, trace }: Call, error: unknown): void {
    if (!this.#running.has(id)) return;
    trace?.finish(true, error);
    if (this.#running.size === 1) return this.#crash(error);
    this.#retire(BROKEN, error, id);
    this.release(id);
  }

  #retire(why: number, error: unknown, id?: number): void {
    this.#left = 0;
    this.#replier.fault(why, error, id);
  }

  #crash(error: unknown): never {
    this.#replier.fault(CRASHED, error);
    process.exit(1);
  }
}
