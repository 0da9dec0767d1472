import { CORE, enter } from '../../channel/core.js';
import { closedError } from '../../channel/errors.js';
import { TwoWayChannel } from '../../channel/two-way-channel.js';
import { checkWait, type WaitOptions } from '../../internal/cancel.js';
import { checkOptions } from '../../internal/check.js';
import { hasInstance } from '../../internal/copies.js';
import { defineField } from '../../internal/define-field.js';
import { coderFor, type Codec } from './codecs.js';
import {
  createHandle,
  type ChannelHandle,
  type SharedChannelHandle,
  type SharedChannelOptions,
} from './handle.js';
import { SharedCore } from './shared-core.js';
import { checkMemory, EXISTING } from './shared-object.js';

/**
 * A channel in shared memory, for any number of sending and receiving threads. Each message is
 * copied, and delivered once, in its sender's order. The async calls never block the thread.
 *
 * @example
 * ```ts
 * // file: tasks.ts
 * import type { SharedChannel } from 'millrace';
 *
 * export const shout = (replies: SharedChannel<string>) => replies.send('from another thread');
 * ```
 * ```ts
 * import { SharedChannel, WorkerPool } from 'millrace';
 * import type * as tasks from './tasks.js';
 *
 * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
 * const replies = new SharedChannel<string>(8, { codec: 'string' });
 * await pool.run('shout', [replies]);
 * console.log(await replies.receive());
 * // Output:
 * // from another thread
 * ```
 */
export class SharedChannel<T = unknown> extends TwoWayChannel<T> {
  /** How many messages can be buffered. */
  readonly capacity: number;
  /** Names the channel in errors and in `trackWaits`. */
  readonly name: string | undefined;
  /** Post this to a plain `Worker`, and open it there with `SharedChannel.from`. */
  readonly handle: SharedChannelHandle<T>;
  /** @internal */
  declare readonly [CORE]: SharedCore<T>;

  /** @param capacity How many messages can be buffered. 0 makes each send wait for a receiver. */
  constructor(capacity: number, options: SharedChannelOptions<T> = {}) {
    super();
    const handle =
      (checkOptions(options) as { [EXISTING]?: ChannelHandle })[EXISTING] ?? createHandle(capacity, options);
    const codec = handle.codec === 'custom' ? options.codec : handle.codec;
    this.capacity = handle.capacity;
    this.name = handle.name;
    this.handle = handle as unknown as SharedChannelHandle<T>;
    this[CORE] = new SharedCore(handle, codec === undefined ? undefined : coderFor(codec));
  }

  /** Opens a channel from its `handle`, on any thread. One with a codec of your own needs it here too. */
  static from<T = unknown>(
    handle: SharedChannelHandle<T>,
    options: { codec?: Codec<T> | undefined } = {},
  ): SharedChannel<T> {
    const existing = checkMemory('SharedChannel', handle) as ChannelHandle;
    return new SharedChannel(existing.capacity, {
      ...checkOptions(options),
      [EXISTING]: existing,
    } as SharedChannelOptions<T>);
  }

  /** How many messages are buffered. Another thread may change it at any moment. */
  get length(): number {
    return Math.min(this[CORE].ring.length, this.capacity);
  }

  /** Whether any thread has closed the channel. It may still hold messages. */
  get closed(): boolean {
    return this[CORE].closed;
  }

  /**
   * Closes the channel on every thread, as `Channel.close` does. Other threads get a copy of `reason`. Returns
   * `false` if the channel was already closed, and never throws.
   */
  close(reason?: unknown): boolean {
    return enter(this).close(reason);
  }

  /**
   * Like `send`, but blocks the thread. A signal cannot interrupt a blocked thread, so it is checked only at the
   * start.
   */
  sendSync(value: T, options?: WaitOptions): void {
    checkWait(options);
    const core = enter(this);
    if (!core.flavour.sendSync(core.pack(value), options)) throw core.refusal(value);
  }

  /**
   * Like `receive`, but blocks the thread. A signal cannot interrupt a blocked thread, so it is checked only at the
   * start.
   */
  receiveSync(options?: WaitOptions): T {
    checkWait(options);
    const values = enter(this).flavour.receiveSync(options);
    if (typeof values === 'symbol') throw closedError('receive', this);
    return values[0] as T;
  }

  /** @internal */
  get sharedKind(): 'SharedChannel' {
    return 'SharedChannel';
  }

  /** @internal A subclass may use the name for a field of its own. */
  set sharedKind(value: unknown) {
    defineField(this, 'sharedKind', value, true);
  }

  /** @internal */
  static get '~brand'(): string {
    return 'SharedChannel';
  }

  /** @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return hasInstance(this, value);
  }
}
