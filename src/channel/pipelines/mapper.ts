/**
 * Runs the calls of `mapConcurrent`. Invariants:
 *
 * - An item is in the schedule from when its value is read until it is delivered, dropped or abandoned, which
 *   happens once. Its signal aborts only if it is abandoned or times out.
 * - A result is offered to the output when its turn comes. If `ordered` is on, that is after every earlier result
 *   of its queue.
 * - After a failure nothing more is read, and the error closes the output once the schedule is empty.
 * - Calls start only from `run` and the loop that it starts, so they have the async context of the code that
 *   created the stage.
 */
import { newController } from '../../internal/cancel.js';
import { TimeoutError } from '../../internal/errors.js';
import { Alarm } from '../../internal/time/alarm.js';
import { now } from '../../internal/time/current-clock.js';
import { settle } from '../../internal/time/settle.js';
import { PartWaiter } from '../../internal/wait-queue.js';
import type { Channel } from '../channel.js';
import { enter } from '../core.js';
import type { SendWaiter } from '../protocol.js';
import type { Item, Schedule } from './schedule.js';
import type { Read, Stage } from './stage.js';
import { mayReadThirdArgument } from './third-argument.js';

/**
 * Return this from `mapConcurrent`'s function, instead of a result, to leave that item out.
 *
 * @example
 * ```ts
 * import { collect, mapConcurrent, skip } from 'millrace';
 *
 * const halves = mapConcurrent([1, 2, 3, 4], (n) => (n % 2 === 0 ? n / 2 : skip), { concurrency: 2 });
 * console.log(await collect(halves));
 * // Output:
 * // [ 1, 2 ]
 * ```
 */
export const skip: unique symbol = /* @__PURE__ */ Symbol.for('millrace.skip');

export interface Mapping<T> {
  fn: (value: T, index: number, signal: AbortSignal) => unknown;
  ordered: boolean;
  itemTimeout: number;
  onError: ((error: unknown, value: T, index: number) => unknown) | undefined;
}

/** A result that is queued as a sender on the output channel. */
class ParkedResult<T> extends PartWaiter implements SendWaiter {
  readonly item: unknown;

  constructor(
    readonly value: unknown,
    private readonly source: Item<T>,
    private readonly stage: Stage<T>,
    private readonly onTaken: (source: Item<T>) => void,
  ) {
    super();
    this.item = value;
  }

  succeed(): void {
    this.#leave();
    this.onTaken(this.source);
  }

  /** The output was closed, so the stage is about to abandon the item. */
  fail(): void {
    this.#leave();
  }

  #leave(): void {
    this.queue!.remove(this);
    this.stage.endWait(this);
  }
}

export class Mapper<T> {
  /** How many calls of `fn` and `onError` are running, including those of abandoned items. */
  #calls = 0;
  #failure: { error: unknown } | undefined;
  #resume: (() => void) | undefined;
  #resumeStarting: (() => void) | undefined;
  /** Creating a signal costs ten times as much as the rest of an item, so a function that cannot read one gets none. */
  readonly #needsSignal: boolean;

  constructor(
    private readonly mapping: Mapping<T>,
    private readonly schedule: Schedule<T>,
    private readonly stage: Stage<T>,
    private readonly output: Channel<unknown>,
  ) {
    this.#needsSignal = mayReadThirdArgument(mapping.fn);
  }

  async run(read: Read<T>): Promise<void> {
    const { schedule } = this;
    void this.#startAsSlotsFree();
    try {
      for (let index = 0; ; index++) {
        while (!schedule.hasRoom) await this.#change();
        const next = await read();
        if (next.done) break;
        const item = schedule.add(next.value, index);
        if (this.#failure || this.output.closed) this.#abandon(item, undefined);
        else if (item.state === 'running') this.#start(item);
      }
    } catch (error) {
      this.#failure ??= { error };
    }
    while (schedule.size > 0) await this.#change();
    if (this.#failure) this.stage.fail(this.#failure.error);
    else this.output.close();
    while (this.#calls > 0) await this.#change();
  }

  abandonAll(reason: unknown): void {
    for (const queue of this.schedule.queues()) while (queue.first) this.#abandon(queue.first, reason);
  }

  /**
   * Starts the items that had to wait, which `run` cannot do while it awaits a read. The loop is garbage collected
   * with the stage.
   */
  async #startAsSlotsFree(): Promise<never> {
    for (;;) {
      await new Promise<void>((resolve) => (this.#resumeStarting = resolve));
      for (let item; (item = this.schedule.takeNext());) this.#start(item);
      this.#changed();
    }
  }

  #change(): Promise<void> {
    this.stage.showWait(this, 'mapConcurrent', 'calls');
    return new Promise((resolve) => (this.#resume = resolve));
  }

  #changed(): void {
    const resumeStarting = this.#resumeStarting;
    if (resumeStarting && this.schedule.canStart) {
      // `#startAsSlotsFree` will call this method again. It is resumed through `settle`, because a backlog needs no
      // reads and could otherwise starve the event loop.
      this.#resumeStarting = undefined;
      return settle(resumeStarting, undefined);
    }
    this.stage.endWait(this);
    this.#resume?.();
    this.#resume = undefined;
  }

  #start(item: Item<T>): void {
    const { itemTimeout } = this.mapping;
    if (this.#needsSignal) item.controller = newController();
    if (itemTimeout !== Infinity) item.alarm = new Alarm(now() + itemTimeout, () => this.#timeOut(item));
    this.#call(item);
  }

  #call(item: Item<T>): void {
    const { fn } = this.mapping;
    const onError = (error: unknown): void => {
      this.#noteReturn(item);
      if (item.state === 'running') void this.#handle(item, error);
      this.#callEnded();
    };
    this.#calls++;
    item.isCalling = true;
    try {
      if (item.failure) throw item.failure.error;
      Promise.resolve(fn(item.value, item.index, item.controller?.signal as AbortSignal)).then((result) => {
        this.#noteReturn(item);
        if (item.state === 'running') this.#finish(item, result);
        this.#callEnded();
      }, onError);
    } catch (error) {
      onError(error);
    }
  }

  #noteReturn(item: Item<T>): void {
    item.isCalling = false;
    if (item.state !== 'offered') return;
    // The item had timed out and been dropped, and its call has only now ended.
    this.schedule.finish(item);
    this.#changed();
  }

  #callEnded(): void {
    if (--this.#calls === 0 && this.schedule.size === 0) this.#changed();
  }

  #timeOut(item: Item<T>): void {
    const error = new TimeoutError(this.mapping.itemTimeout, 'mapConcurrent', this.output.name);
    void this.#handle(item, error);
    item.controller?.abort(error);
  }

  async #handle(item: Item<T>, error: unknown): Promise<void> {
    const { onError } = this.mapping;
    if (!item.queue) return;
    item.alarm?.cancel();
    if (!onError) return this.#stopAt(item, error);
    item.state = 'failing';
    this.#calls++;
    try {
      await onError(error, item.value, item.index);
      this.#finish(item, skip);
    } catch (thrown) {
      if (item.queue) this.#stopAt(item, thrown);
      else this.stage.undelivered(item.value, thrown);
    }
    this.#callEnded();
  }

  /**
   * Stops the stage at a failed item. If `ordered` is on, the earlier items of its queue continue. If one of them
   * fails too, its error replaces this one.
   */
  #stopAt(failed: Item<T>, error: unknown): void {
    const orderedQueue = this.mapping.ordered ? failed.queue : undefined;
    this.#failure = { error };
    for (const queue of this.schedule.queues()) {
      for (let item = queue === orderedQueue ? failed : queue.first, next; item; item = next) {
        next = item.next as Item<T> | undefined;
        if (item.queue && item.state !== 'offered') this.#abandon(item, error, item === failed);
      }
    }
    this.stage.release(error);
  }

  #finish(item: Item<T>, result: unknown): void {
    if (!item.queue) return;
    item.alarm?.cancel();
    item.state = 'ready';
    item.result = result;
    if (!this.mapping.ordered) return this.#offer(item);
    if (item !== item.queue.first && (item.prev as Item<T>).state !== 'offered') return;
    for (let ready: Item<T> | undefined = item, next; ready?.queue && ready.state === 'ready'; ready = next) {
      next = ready.next as Item<T> | undefined;
      this.#offer(ready);
    }
  }

  #offer(item: Item<T>): void {
    item.state = 'offered';
    if (!item.isCalling) this.schedule.finish(item);
    if (item.result === skip) return this.#remove(item);
    const output = enter(this.output);
    if (output.offer(item.result)) return this.#remove(item);
    const parked = new ParkedResult(item.result, item, this.stage, this.#remove);
    output.parkSender(parked);
    this.stage.showWait(parked, 'send');
    if (this.schedule.canStart) this.#changed();
  }

  #abandon(item: Item<T>, reason: unknown, hasFailed = false): void {
    this.#remove(item);
    item.alarm?.cancel();
    item.controller?.abort(reason);
    // A skipped item is not reported as undelivered. One that `onError` is handling is reported when that call
    // ends.
    if (hasFailed || (item.result !== skip && item.state !== 'failing'))
      this.stage.undelivered(item.value, reason);
  }

  readonly #remove = (item: Item<T>): void => {
    this.schedule.remove(item);
    this.#changed();
  };
}
