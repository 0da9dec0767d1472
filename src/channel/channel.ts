import type { WaitOptions } from '../internal/cancel.js';
import { checkChoice, checkLimit, checkName, checkOptions } from '../internal/check.js';
import { callbackOption } from '../internal/context.js';
import { defineField } from '../internal/define-field.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { journal } from '../internal/recorder.js';
import { ChannelCore, OVERFLOWS, type Overflow } from './channel-core.js';
import { CORE, enter } from './core.js';
// `Channel.from` is a pipeline stage and a static method, hence this import. `stage.ts` does not import this file.
import { Stage, type StageOptions, type StageSource } from './pipelines/stage.js';
import { TwoWayChannel } from './two-way-channel.js';
import type { BlockedCalls, Received, SendCase } from './types.js';

/** Options for `new Channel`. */
export interface ChannelOptions<T> {
  /**
   * What a send does when the buffer is full. `'block'` (the default) waits. The others drop a value, and need a
   * capacity of at least 1.
   */
  overflow?: Overflow | undefined;
  /** Called with each value that `overflow` drops. If it throws, that send fails and sends nothing. */
  onDrop?: ((value: T) => void) | undefined;
  /** Names the channel in errors, in deadlock reports and in telemetry. */
  name?: string | undefined;
}

/**
 * A Go channel: any number of tasks send and receive, and each value is delivered once, in order.
 *
 * @throws `RangeError` if `capacity` is not a non-negative integer or `Infinity`.
 * @example
 * ```ts
 * import { Channel, go } from 'millrace';
 *
 * const grains = new Channel<string>();
 * go(async () => {
 *   await grains.send('oats');
 *   await grains.send('rye');
 *   grains.close();
 * });
 * for await (const grain of grains) console.log(grain);
 * // Output:
 * // oats
 * // rye
 * ```
 */
export class Channel<T> extends TwoWayChannel<T> {
  /** How many values can be buffered. */
  readonly capacity: number;
  /** Names the channel in errors and in `trackWaits`. */
  readonly name: string | undefined;
  /** @internal */
  declare [CORE]: ChannelCore<T>;

  /** @param capacity 0 makes each send wait for a receiver; `Infinity` makes none wait. */
  constructor(capacity = 0, options: ChannelOptions<T> = {}) {
    super();
    const { overflow = 'block', onDrop, name } = checkOptionNames(options, 'overflow onDrop name');
    this.capacity = checkLimit('capacity', capacity);
    if (checkChoice('overflow', overflow, OVERFLOWS) !== 'block')
      checkLimit(`capacity with ${overflow}`, capacity, 1);
    this.name = checkName(name);
    this[CORE] = new ChannelCore(name, capacity, overflow, callbackOption('onDrop', onDrop)?.bind(this));
    journal()?.created(this[CORE]);
  }

  /**
   * Returns a channel of the values of any sync or async iterable, which is read only as fast as they are received.
   * The channel closes when the source ends, with the source's error if it fails.
   *
   * @throws `TypeError` if `source` is not iterable.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = Channel.from(new Set(['oats', 'rye']));
   * console.log(await grains.receive());
   * grains.close(); // Releases the source.
   * // Output:
   * // oats
   * ```
   */
  static from<T>(source: StageSource<T>, options: StageOptions<T> & ChannelOptions<T> = {}): Channel<T> {
    const output = new Channel<T>(checkOptions(options).capacity, options);
    new Stage([source], [output], options).pipe(output);
    return output;
  }

  /** How many values are buffered. Blocked senders do not count. */
  get length(): number {
    return this[CORE].length;
  }

  /** @internal Declared publicly by the interface at the end of this file. */
  get waitingSenders(): number {
    return this[CORE].senders.size;
  }

  /** @internal A subclass may use the name for a field of its own. */
  set waitingSenders(value: unknown) {
    defineField(this, 'waitingSenders', value, true);
  }

  /** @internal */
  get waitingReceivers(): number {
    return this[CORE].waitingReceivers;
  }

  /** @internal */
  set waitingReceivers(value: unknown) {
    defineField(this, 'waitingReceivers', value, true);
  }

  /** Whether the channel is closed. It may still hold values. */
  get closed(): boolean {
    return this[CORE].closed;
  }

  /**
   * Resolves once the channel is closed. If it is the output of a pipeline stage, this also waits until the stage's
   * calls have ended and its source is released. It never rejects.
   */
  get stopped(): Promise<void> {
    const core = this[CORE];
    return (core.whenStopped ??= new Promise((resolve) => {
      core.onClose = resolve;
      if (core.closed) resolve();
    }));
  }

  /** Closes the channel at the end of an `await using` block, and waits for `stopped`. */
  [Symbol.asyncDispose](): Promise<void> {
    this.close();
    return this.stopped;
  }

  /**
   * Closes the channel. Blocked senders reject. Receivers drain the buffer, and then throw `reason` if there is
   * one. Returns `false` if the channel was already closed, and never throws.
   *
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * await grains.send('oats');
   * grains.close(new Error('the wheel jammed'));
   * console.log(await grains.receive());
   * await grains.receive().catch((error) => console.log(error.message));
   * // Output:
   * // oats
   * // the wheel jammed
   * ```
   */
  close(reason?: unknown): boolean {
    if (!this[CORE].closed) journal()?.performed('close', this[CORE]);
    return enter(this).close(reason);
  }
}

// The counts are declared in an interface so that a subclass may redeclare them. TypeScript allows no field over an
// accessor. The inherited calls are declared again so that an editor shows `Channel.send`, not the inner base class.
/** It also counts the calls that are blocked on it. */
export interface Channel<T> extends BlockedCalls {
  /**
   * Waits until the buffer or a receiver takes the value. A call that rejects has sent nothing.
   *
   * @throws `ChannelClosedError` if the channel is closed. Its `value` is the value that was not sent.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * await grains.send('oats');
   * await grains.send('rye', { timeout: 10 }).catch((error) => console.log(error.code));
   * // Output:
   * // ERR_TIMEOUT
   * ```
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /**
   * Sends only if that needs no wait, and returns whether it did.
   *
   * @throws `ChannelClosedError` if the channel is closed.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * console.log(grains.trySend('oats'), grains.trySend('rye'));
   * // Output:
   * // true false
   * ```
   */
  trySend(value: T): boolean;
  /**
   * Sends the values in order. If it is interrupted, the error's `sent` says how many were sent.
   *
   * @throws `ChannelClosedError` if the channel is closed, or `TimeoutError` if `timeout` passes.
   * @throws The signal's reason if it aborts before any value is sent, and `PartialSendError` if it aborts later.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(2);
   * await grains.sendMany(['oats', 'rye', 'corn'], { timeout: 10 }).catch((error) => console.log(error.sent));
   * // Output:
   * // 2
   * ```
   */
  sendMany(values: Iterable<T>, options?: WaitOptions): Promise<void>;
  /**
   * Returns a case for `select` that sends `value`. Nothing is sent unless that case is chosen.
   *
   * @example
   * ```ts
   * import { after, Channel, select } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * const picked = await select({ sent: grains.sending('oats'), late: after(100) });
   * console.log(picked.case, await grains.receive());
   * // Output:
   * // sent oats
   * ```
   */
  sending(value: T): SendCase;
  /**
   * Waits for a value. A call that rejects has taken nothing.
   *
   * @throws `ChannelClosedError` once the channel is closed and drained, or the reason that it was closed with.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * import { Channel, go } from 'millrace';
   *
   * const grains = new Channel<string>();
   * go(() => grains.send('oats'));
   * console.log(await grains.receive({ timeout: 1000 }));
   * // Output:
   * // oats
   * ```
   */
  receive(options?: WaitOptions): Promise<T>;
  /**
   * Waits for a value, and resolves with `done: true` once the channel is closed and drained. Unlike `receive`, it
   * does not await a value that is a promise. A call that rejects has taken nothing.
   *
   * @throws The reason that the channel was closed with, if any, once it is drained.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * await grains.send('oats');
   * grains.close();
   * console.log(await grains.next(), await grains.next());
   * // Output:
   * // { done: false, value: 'oats' } { done: true, value: undefined }
   * ```
   */
  next(options?: WaitOptions): Promise<Received<T>>;
  /**
   * Like `next`, but returns `undefined` instead of waiting.
   *
   * @throws The reason that the channel was closed with, if any, once it is drained.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(1);
   * await grains.send('oats');
   * console.log(grains.tryReceive(), grains.tryReceive());
   * // Output:
   * // { done: false, value: 'oats' } undefined
   * ```
   */
  tryReceive(): Received<T> | undefined;
  /**
   * Waits for a value, and takes up to `max` that are ready. Resolves with `[]` once the channel is closed and
   * drained.
   *
   * @throws The reason that the channel was closed with, if any, once it is drained.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * import { Channel } from 'millrace';
   *
   * const grains = new Channel<string>(8);
   * await grains.sendMany(['oats', 'rye', 'corn']);
   * console.log(await grains.receiveMany(2));
   * // Output:
   * // [ 'oats', 'rye' ]
   * ```
   */
  receiveMany(max: number, options?: WaitOptions): Promise<T[]>;
}
