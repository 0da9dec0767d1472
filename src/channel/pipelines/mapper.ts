/**
 * The running of `mapConcurrent`. Invariants:
 *
 * - An item is in `#items` from when its value is read until it is delivered, dropped or abandoned, which
 *   happens once. Only abandoning it, or its timeout, aborts its signal.
 * - A result is parked on the output when its turn comes: in order, when every earlier one has been.
 * - After a failure nothing more is read, and the error closes the output once `#items` is empty.
 */
import { Alarm } from '../../internal/alarm.js';
import { newController } from '../../internal/cancel.js';
import { now } from '../../internal/clock.js';
import { TimeoutError } from '../../internal/errors.js';
import { CountedQueue, PartWaiter, type Queued } from '../../internal/wait-queue.js';
import { observer } from '../../internal/wait.js';
import type { Channel } from '../channel.js';
import { enter } from '../core.js';
import type { SendWaiter } from '../protocol.js';
import type { Read, Stage } from './stage.js';
import { mayReadThirdArgument } from './third-argument.js';

/** For `mapConcurrent`'s function to give in place of a result, to leave that item out. */
export const skip: unique symbol = /* @__PURE__ */ Symbol.for('millrace.skip');

export interface Mapping<T> {
  fn: (value: T, index: number, signal: AbortSignal) => unknown;
  concurrency: number;
  ordered: boolean;
  itemTimeout: number;
  onError: ((error: unknown, value: T, index: number) => unknown) | undefined;
}

class Item<T> implements Queued {
  queue: Queued['queue'] = undefined;
  prev: Queued['prev'] = undefined;
  next: Queued['next'] = undefined;
  /** `failing` while `onError` has it. */
  state: 'running' | 'failing' | 'ready' | 'offered' = 'running';
  result: unknown = undefined;
  controller: AbortController | undefined = undefined;
  alarm: Alarm | undefined = undefined;

  constructor(
    readonly value: T,
    readonly index: number,
  ) {}
}

/** A result's place in the output's line of senders. */
class ParkedResult<T> extends PartWaiter implements SendWaiter {
  readonly item: unknown;

  constructor(
    readonly value: unknown,
    private readonly source: Item<T>,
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
    observer?.ended(this);
  }
}

export class Mapper<T> {
  readonly #items = new CountedQueue<Item<T>>();
  /** Calls of `fn` and `onError` that have not ended, those of abandoned items included. */
  #calls = 0;
  #failure: { error: unknown } | undefined;
  #resume: (() => void) | undefined;
  /** A signal costs ten times the rest of an item, so a function that cannot see one is not given one. */
  readonly #needsSignal: boolean;

  constructor(
    private readonly mapping: Mapping<T>,
    private readonly stage: Stage<T>,
    private readonly output: Channel<unknown>,
  ) {
    this.#needsSignal = mayReadThirdArgument(mapping.fn);
  }

  async run(read: Read<T>): Promise<void> {
    try {
      for (let index = 0; ; index++) {
        while (this.#items.size >= this.mapping.concurrency) await this.#change();
        const next = await read();
        if (next.done) break;
        if (this.#failure || this.output.closed) this.stage.undelivered(next.value);
        else this.#start(new Item(next.value, index));
      }
    } catch (error) {
      this.#failure ??= { error };
    }
    while (this.#items.size > 0) await this.#change();
    if (this.#failure) this.stage.fail(this.#failure.error);
    else this.output.close();
    while (this.#calls > 0) await this.#change();
  }

  abandonAll(reason: unknown): void {
    while (this.#items.first) this.#abandon(this.#items.first, reason);
  }

  #change(): Promise<void> {
    this.stage.showWait(this, 'mapConcurrent');
    return new Promise((resolve) => (this.#resume = resolve));
  }

  #changed(): void {
    observer?.ended(this);
    this.#resume?.();
    this.#resume = undefined;
  }

  #start(item: Item<T>): void {
    const { itemTimeout } = this.mapping;
    this.#items.push(item);
    if (this.#needsSignal) item.controller = newController();
    if (itemTimeout !== Infinity) item.alarm = new Alarm(now() + itemTimeout, () => this.#timeOut(item));
    this.#call(item);
  }

  #call(item: Item<T>): void {
    const { fn } = this.mapping;
    const onError = (error: unknown): void => {
      if (item.state === 'running') void this.#handle(item, error);
      this.#callEnded();
    };
    this.#calls++;
    try {
      Promise.resolve(fn(item.value, item.index, item.controller?.signal as AbortSignal)).then((result) => {
        if (item.state === 'running') this.#finish(item, result);
        this.#callEnded();
      }, onError);
    } catch (error) {
      onError(error);
    }
  }

  #callEnded(): void {
    if (--this.#calls === 0 && this.#items.size === 0) this.#changed();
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

  /** In order, an earlier item may yet fail, and then its error takes the place of this one. */
  #stopAt(failed: Item<T>, error: unknown): void {
    const { ordered } = this.mapping;
    this.#failure = { error };
    for (let item = ordered ? failed : this.#items.first, next; item; item = next) {
      next = item.next as Item<T> | undefined;
      if (item.queue && (ordered || item.state !== 'offered')) this.#abandon(item, error, item === failed);
    }
    this.stage.release(error);
  }

  #finish(item: Item<T>, result: unknown): void {
    if (!item.queue) return;
    item.alarm?.cancel();
    item.state = 'ready';
    item.result = result;
    if (!this.mapping.ordered) return this.#offer(item);
    if (item !== this.#items.first && (item.prev as Item<T>).state !== 'offered') return;
    for (let ready: Item<T> | undefined = item, next; ready?.queue && ready.state === 'ready'; ready = next) {
      next = ready.next as Item<T> | undefined;
      this.#offer(ready);
    }
  }

  #offer(item: Item<T>): void {
    item.state = 'offered';
    if (item.result === skip) return this.#remove(item);
    const output = enter(this.output);
    if (output.offer(item.result)) return this.#remove(item);
    const parked = new ParkedResult(item.result, item, this.#remove);
    output.parkSender(parked);
    this.stage.showWait(parked, 'send');
  }

  #abandon(item: Item<T>, reason: unknown, hasFailed = false): void {
    this.#remove(item);
    item.alarm?.cancel();
    item.controller?.abort(reason);
    // One that was skipped is not missed, and one that `onError` has is reported there.
    if (hasFailed || (item.result !== skip && item.state !== 'failing'))
      this.stage.undelivered(item.value, reason);
  }

  readonly #remove = (item: Item<T>): void => {
    this.#items.remove(item);
    this.#changed();
  };
}
