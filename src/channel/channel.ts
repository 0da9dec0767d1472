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
import type { BlockedCalls } from './types.js';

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

/** A Go channel: any number of tasks send and receive, and each value is delivered once, in order. */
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
   */
  close(reason?: unknown): boolean {
    if (!this[CORE].closed) journal()?.performed('close', this[CORE]);
    return enter(this).close(reason);
  }
}

// The counts are declared in an interface so that a subclass may redeclare them. TypeScript allows no field over an
// accessor.
/** It also counts the calls that are blocked on it. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Merged declarations must have the same parameters.
export interface Channel<T> extends BlockedCalls {}
