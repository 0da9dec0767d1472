/**
 * A pool thread's own loop: it takes calls while it has room, runs them, and replies.
 *
 * - Carried calls go before any in the shared queue, as they were there first.
 * - `load` rises before a claim and falls before the next look, so the pool never counts on this thread for
 *   a call that it will not take.
 */
import { isThenable } from '../../../internal/check.js';
import { Ring } from '../../../internal/ring.js';
import { finished } from '../../../internal/time-slice.js';
import { countSharedBytes } from '../../gc-pressure.js';
import { Poller } from '../../shared/poller.js';
import { observeSleeps } from '../../shared/wait-list.js';
import { CallQueue } from '../transport/call-queue.js';
import { Mailbox } from '../transport/mailbox.js';
import { unpack } from '../transport/marshal.js';
import type { CarriedCall, Hello } from '../transport/messages.js';
import { StreamControl } from '../transport/stream-control.js';
import { Blame } from './blame.js';
import { pumpGenerator } from './generator.js';
import { loadTasks, taskNamed, type Tasks } from './load-tasks.js';
import { outputFlushed } from './output.js';
import { Replier } from './replier.js';

interface Call {
  id: number;
  name: string | undefined;
  args: unknown[];
  stream: SharedArrayBuffer | undefined;
  ended: boolean;
}

export class Runner {
  readonly #calls: CallQueue;
  readonly #mailbox: Mailbox;
  readonly #replier: Replier;
  readonly #poller: Poller;
  readonly #blame: Blame;
  readonly #carried = new Ring<CarriedCall>();
  #tasks: Tasks | undefined;
  #loading: Promise<Tasks> | undefined;
  #running = 0;
  #begun = 0;
  #draining = false;
  #retiring = false;

  /** @param runOwn Does the library's own work, which is a call with no name. */
  constructor(
    private readonly hello: Hello,
    private readonly runOwn: (work: never) => unknown,
  ) {
    this.#calls = new CallQueue(hello.calls);
    this.#mailbox = new Mailbox(hello.mailbox);
    this.#replier = new Replier(this.#mailbox, hello.port, this.#calls.news);
    this.#blame = new Blame(hello.tasksPerThread > 1, (error) => this.#retire(0, 'stray', error));
    const isWaiting = (): boolean => !this.#draining && this.#hasRoom;
    this.#poller = new Poller(this.#mailbox.work, { serve: this.#serve, isWaiting, isPassive: true });
    observeSleeps((asleep) => this.#mailbox.noteSleep(asleep));
    this.#poller.changed();
  }

  accept(call: CarriedCall): void {
    countSharedBytes(call.freshBytes);
    this.#carried.pushBack(call);
    this.#serve();
  }

  get #hasRoom(): boolean {
    return this.#running < this.hello.tasksPerThread;
  }

  readonly #mayClaim = (): boolean =>
    !this.#mailbox.isHeld && (this.#running === 0 || this.#calls.length > this.#calls.idleThreads);

  readonly #serve = (): boolean => {
    const call = this.#draining ? undefined : this.#next();
    if (call !== undefined) void this.#drain(call);
    return call !== undefined;
  };

  async #drain(first: Call): Promise<void> {
    this.#draining = true;
    for (let call: Call | undefined = first; call !== undefined; call = this.#next()) {
      this.#begun++;
      this.#blame.run(call, this.#start);
      await finished(); // What the task left to do, and now and then the event loop, get their turn.
    }
    this.#draining = false;
    this.#poller.changed();
  }

  #next(): Call | undefined {
    if (!this.#hasRoom) return undefined;
    if (this.#carried.size > 0) {
      const carried = this.#carried.popFront();
      const { id, sequence, name, args, stream } = carried;
      this.#mailbox.load = ++this.#running;
      this.#mailbox.lastCarried = sequence;
      this.#mailbox.hold(-1);
      return {
        id,
        name,
        args: name === undefined ? [carried] : (unpack(args)[0] as unknown[]),
        stream,
        ended: false,
      };
    }
    while (
      !this.#retiring &&
      this.#begun < this.hello.recycleAfter &&
      this.#calls.length > 0 &&
      this.#mayClaim()
    ) {
      this.#mailbox.load = this.#running + 1;
      const claimed = this.#calls.claim(this.hello.number, this.#mayClaim);
      if (claimed !== undefined && this.#mailbox.begin()) {
        this.#running++;
        const { id, values } = claimed;
        return { id, name: values.shift() as string, args: values, stream: undefined, ended: false };
      }
      this.#mailbox.load = this.#running;
    }
    return undefined;
  }

  readonly #start = (call: Call): void => {
    if (call.name !== undefined && this.#tasks === undefined) return void this.#loadAndStart(call);
    try {
      const result = this.#invoke(call);
      if (!isThenable(result)) return this.#end(call, true, result);
      Promise.resolve(result).then(
        (value) => this.#end(call, true, value),
        (error) => this.#end(call, false, error),
      );
    } catch (error) {
      this.#end(call, false, error);
    }
  };

  async #loadAndStart(call: Call): Promise<void> {
    try {
      this.#tasks = await (this.#loading ??= loadTasks(this.hello));
    } catch (error) {
      // Node remembers a failed import for the thread's life, so only a new thread can try again.
      this.#retire(call.id, 'unloadable', error);
      return this.#release(call);
    }
    this.#start(call);
  }

  #invoke({ id, name, args, stream }: Call): unknown {
    if (name === undefined) return this.runOwn(args[0] as never);
    const task = taskNamed(this.#tasks!, name, this.hello);
    if (stream === undefined) return task(...args);
    return pumpGenerator(name, task(...args), new StreamControl(stream), (value) =>
      this.#replier.yielded(id, name, value),
    );
  }

  #end(call: Call, returned: boolean, outcome: unknown): void {
    // What a task printed comes out before its caller hears that it is done.
    const flushing = outputFlushed();
    if (flushing !== undefined) return void flushing.then(() => this.#end(call, returned, outcome));
    this.#mailbox.load = this.#running - 1;
    if (returned) this.#replier.returned(call.id, call.name, outcome);
    else this.#replier.threw(call.id, 'threw', outcome);
    this.#release(call);
  }

  #release(call: Call): void {
    call.ended = true;
    this.#mailbox.load = --this.#running;
    if (!this.#draining && !this.#serve()) this.#poller.changed();
  }

  #retire(id: number, why: 'stray' | 'unloadable', error: unknown): void {
    this.#retiring = true;
    this.#replier.threw(id, why, error);
  }
}
