/**
 * The main loop of a pool thread: it takes calls while it has a free slot, runs them, and replies.
 *
 * - A direct call goes before any in the call queue, and starts at once, since the pool has checked that there is a
 *   free slot.
 * - `load` is raised before a claim and lowered before the next poll. So the pool never relies on this thread for a
 *   call that it will not take.
 * - A call is in `#running` from when it starts until it ends or is abandoned.
 */
import { isThenable } from '../../../internal/check.js';
import { finished } from '../../../internal/time/settle.js';
import { Trace, type TraceHeaders } from '../../../internal/tracing.js';
import { countSharedBytes } from '../../gc-pressure.js';
import { Poller } from '../../shared/poller.js';
import { observeSleeps } from '../../shared/wait-list.js';
import { taskTracer, type PoolTaskEvent, type TracedName } from '../events.js';
import { CallQueue } from '../transport/call-queue.js';
import { CALL_CRASHED, CRASHED, LOAD_FAILED, Mailbox, UNOWNED_ERROR } from '../transport/mailbox.js';
import type { DirectCall, Hello } from '../transport/messages.js';
import { fromPostable, take } from '../transport/port.js';
import { QueuedAttachments } from '../transport/queued-attachments.js';
import { ThreadStatus } from '../transport/status.js';
import { StreamControl } from '../transport/stream-control.js';
import { unpack, type ReceivedMessage } from '../values/unpack.js';
import { watchAsyncWaits, type EventLoop } from './event-loop.js';
import { pumpGenerator } from './generator.js';
import { sendOutputThrough } from './output.js';
import { Replier } from './replier.js';
import { StrandedCalls, type RunningCall } from './stranded-calls.js';
import { taskNamed, type Tasks } from './tasks.js';
import { UncaughtErrors } from './uncaught-errors.js';

/** What the thread's entry point provides to its runner. */
export interface Program {
  loadTasks(hello: Hello): Tasks | Promise<Tasks>;
  /** Runs the library's own work, such as a step of a sort. Such a call has no name. */
  runOwn(work: never): unknown;
  /** Tells the pool to read the mailbox. */
  notifyPool(): void;
  eventLoop: EventLoop;
}

interface RunnerCall extends RunningCall {
  /** A direct call has no id until it starts. */
  id: number;
  /** Its number in the call queue, or DIRECT. */
  readonly claimed: number;
  name: string | undefined;
  own: object | undefined;
  stream: SharedArrayBuffer | undefined;
  /** Whether the pool wants to know when it begins and ends. */
  isTimed: boolean;
  trace: Trace<PoolTaskEvent> | undefined;
}

const DIRECT = -1;

const newCall = (id: number, claimed: number): RunnerCall => ({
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
  readonly #status: ThreadStatus;
  readonly #attachments: QueuedAttachments;
  readonly #replier: Replier;
  readonly #poller: Poller;
  readonly #uncaught: UncaughtErrors<RunnerCall>;
  readonly #stranded: StrandedCalls<RunnerCall>;
  readonly #running = new Map<number, RunnerCall>();
  #hasRunTask = false;
  /** The error for a call that can no longer finish. */
  #lastUncaught: unknown;
  #tasks: Tasks | undefined;
  /** How many more calls the thread may claim before it is recycled. */
  #left: number;
  #looping = false;

  constructor(
    private readonly hello: Hello,
    private readonly program: Program,
  ) {
    this.#calls = new CallQueue(hello.calls);
    this.#status = new ThreadStatus(hello.status);
    this.#attachments = new QueuedAttachments(hello.batchPort, this.#status, this.#calls.poolWakeup);
    this.#left = hello.recycleAfter;
    this.#replier = new Replier(
      new Mailbox(hello.port, hello.mailbox),
      this.#calls.poolWakeup,
      program.notifyPool,
    );
    this.#uncaught = new UncaughtErrors(hello.tasksPerThread === 1 && hello.init === undefined, {
      onUncaught: (error, owner) => this.#onUncaught(error, owner),
      onFatal: (error) => this.#crash(error),
    });
    const hasAsyncWait = watchAsyncWaits(hello.status);
    const isBusy = async (): Promise<boolean> => hasAsyncWait() || program.eventLoop.isBusy();
    this.#stranded = new StrandedCalls(this.#running, isBusy, (call) =>
      this.#failCall(call, this.#lastUncaught),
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
      if (init) await taskNamed(tasks, init.name, module)(...unpack(fromPostable(init.args)));
      this.#tasks = tasks;
    } catch (error) {
      // Node caches a failed import for the life of the thread, so only a new thread can try again.
      return this.#retire(LOAD_FAILED, error);
    }
    this.#replier.loaded();
    this.#poller.changed();
  }

  /** Frees a call's slot, although its task may still be running. */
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

  async #loop(first: RunnerCall): Promise<void> {
    this.#looping = true;
    for (let call: RunnerCall | undefined = first; call !== undefined; call = this.#next()) {
      this.#left--;
      // Until the module is loaded, only the library's own work runs, and that leaves no callbacks behind.
      this.#hasRunTask = this.#tasks !== undefined;
      if (this.#hasRunTask) this.#uncaught.run(call, this.#start);
      else this.#start(call);
      await finished(); // Lets the task's remaining microtasks run, and now and then the event loop.
    }
    this.#looping = false;
    this.#poller.changed();
  }

  #next(): RunnerCall | undefined {
    if (this.#status.beginDirect()) return newCall(0, DIRECT);
    if (this.#tasks === undefined || !this.#hasRoom()) return undefined;
    while (this.#left > 0 && this.#calls.length > 0 && this.#mayClaim()) {
      this.#status.load = this.#running.size + 1;
      const claimed = this.#calls.claim(this.hello.number, this.#mayClaim, this.#attachments.fetch);
      if (claimed >= 0 && this.#status.beginClaimed()) return newCall(this.#calls.idOf(claimed), claimed);
      if (claimed >= 0) this.#calls.release(claimed);
      this.#status.load = this.#running.size;
      if (this.#attachments.isAwaited) break; // The pool's answer will wake this thread.
    }
    if (this.#calls.length === 0) this.#attachments.clear();
    return undefined;
  }

  readonly #start = (call: RunnerCall): void => {
    const received =
      call.claimed === DIRECT
        ? this.#takeDirect(call)
        : this.#calls.messageOf(call.claimed, this.#attachments.of(call.claimed));
    this.#status.load = this.#running.set(call.id, call).size;
    try {
      const result = this.#invoke(call, this.#read(call, received));
      if (!isThenable(result)) return this.#end(call, true, result);
      (call.promise = Promise.resolve(result)).then(
        (value) => this.#end(call, true, value),
        (error) => this.#end(call, false, error),
      );
    } catch (error) {
      this.#end(call, false, error);
    }
  };

  #read({ claimed }: RunnerCall, received: ReceivedMessage): unknown[] {
    try {
      return unpack(received);
    } finally {
      if (claimed !== DIRECT) this.#calls.release(claimed);
    }
  }

  /** Called in the call's async context, so that errors from a port among its arguments are attributed to the call. */
  #takeDirect(call: RunnerCall): ReceivedMessage {
    try {
      const [{ id, task, stream, freshBytes }, received] = take<DirectCall>(this.hello.port);
      [call.id, call.own, call.stream] = [id, task, stream];
      countSharedBytes(freshBytes);
      return received;
    } catch (error) {
      return this.#crash(error); // The call's id is lost with the message, so only ending the thread can fail it.
    }
  }

  #invoke(call: RunnerCall, args: unknown[]): unknown {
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

  #callTask(call: RunnerCall, name: string, args: unknown[]): unknown {
    const made = taskNamed(this.#tasks!, name, this.hello.module)(...args);
    if (call.stream === undefined) return made;
    const send = (value: unknown): void => this.#replier.yielded(call.id, name, value);
    return pumpGenerator(name, made, new StreamControl(call.stream), send);
  }

  #end(call: RunnerCall, returned: boolean, outcome: unknown): void {
    const { id, name } = call;
    // Callbacks that the task left behind keep the call alive, and must not keep its result too.
    call.promise = undefined;
    // The pool may answer the reply with another call, and must then see the free slot.
    if (this.#running.has(id)) this.#status.load = this.#running.size - 1;
    if (call.isTimed) this.#replier.timed(id);
    call.trace?.finish(!returned, outcome);
    if (returned) this.#replier.returned(id, name, outcome);
    else this.#replier.threw(id, outcome);
    this.release(id);
  }

  /** Implements the rule that docs/workers.md states under "Uncaught errors". */
  #onUncaught(error: unknown, owner: RunnerCall | undefined): void {
    if (!this.#hasRunTask) return this.#crash(error); // A new thread would do no better.
    if (owner !== undefined && this.#running.has(owner.id)) this.#failCall(owner, error);
    else this.#retire(UNOWNED_ERROR, error);
    this.#lastUncaught = error;
    this.#stranded.watch();
  }

  /**
   * Fails a running call. Its task can be stopped only by ending the thread, which waits until no other call is
   * running.
   */
  #failCall({ id, trace }: RunnerCall, error: unknown): void {
    if (!this.#running.has(id)) return;
    trace?.finish(true, error);
    if (this.#running.size === 1) return this.#crash(error);
    this.#retire(CALL_CRASHED, error, id);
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
