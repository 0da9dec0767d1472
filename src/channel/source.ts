import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkLimit } from '../internal/check.js';
import { INSPECT } from '../internal/inspect.js';
import { journal } from '../internal/recorder.js';
import { rejected, resolved } from '../internal/time/settle.js';
import { isObserved, type Wait } from '../internal/wait.js';
import { CORE, enter, type SourceCore } from './core.js';
import { closedError } from './errors.js';
import { AS_CASE, ENDED, isBlocked, isEnded, type Case, type ReceiveWaiter } from './protocol.js';
import type { Received, Receiver } from './types.js';
import { NextWait, PlainWait, ReceiveManyWait, ReceiveWait, toReceived } from './waits.js';

/** Every way of receiving, written once on top of `poll` and `park` for all kinds of channel. */
export abstract class Source<T> implements Receiver<T> {
  /** Exists only in types, for inference. */
  declare readonly '~yields': Received<T>;
  /** How many values are buffered. */
  abstract readonly length: number;
  /** How many values can be buffered. */
  abstract readonly capacity: number;
  /** Whether it has been closed. Values may still be buffered. */
  abstract readonly closed: boolean;
  /** Names the channel in errors, in deadlock reports and in telemetry. */
  abstract readonly name: string | undefined;
  /** @internal */
  abstract readonly [CORE]: SourceCore<T>;

  /**
   * Waits for a value. A call that rejects has taken nothing.
   *
   * @throws `ChannelClosedError` once the channel is closed and drained, or the reason that it was closed with.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  receive(options?: WaitOptions): Promise<T> {
    try {
      checkWait(options);
      const core = enter(this);
      const value = core.poll();
      if (!isBlocked(value))
        return isEnded(value) ? rejected(closedError('receive', core)) : resolved(value, 'receive', core);
      if (options !== undefined || isObserved(core)) return block(core, new ReceiveWait(core), options);
      return blockPlain(core);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Waits for a value, and resolves with `done: true` once the channel is closed and drained. A call that rejects
   * has taken nothing.
   *
   * @throws The reason that the channel was closed with, if any, once it is drained.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  next(options?: WaitOptions): Promise<Received<T>> {
    return next(this, options, undefined);
  }

  /** Like `next`, but returns `undefined` instead of waiting. */
  tryReceive(): Received<T> | undefined {
    const value = enter(this).poll();
    if (isBlocked(value)) return undefined;
    journal()?.performed('receive', this[CORE]);
    return toReceived(value);
  }

  /**
   * Waits for a value, and takes up to `max` that are ready. Resolves with `[]` once the channel is closed and
   * drained.
   *
   * @throws The reason that the channel was closed with, if any, once it is drained.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   */
  receiveMany(max: number, options?: WaitOptions): Promise<T[]> {
    try {
      checkLimit('max', max, 1);
      checkWait(options);
      const core = enter(this);
      const values = core.pollMany(max);
      if (isBlocked(values)) return block(core, new ReceiveManyWait(max), options);
      return resolved(isEnded(values) ? [] : values, 'receive', core);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Receives until the channel is closed and drained. Leaving the loop early takes no further value and does not
   * close the channel.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    const waits: Wait[] = [];
    let left = false;
    const end = (): Promise<Received<T>> => resolved({ done: true, value: undefined });
    const leave = (): void => {
      left = true;
      for (const wait of waits) if (wait.queue) wait.succeed(ENDED);
    };
    return {
      next: () => (left ? end() : next(this, undefined, waits)),
      return: () => (leave(), end()),
      // Without it, `yield*` replaces an error that is thrown into the generator with a TypeError.
      throw: (error) => (leave(), rejected(error)),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** @internal */
  [AS_CASE](): Case {
    return enter(this);
  }

  /** @internal */
  [INSPECT](): string {
    const name = this.name === undefined ? '' : ` "${this.name}"`;
    return `${this.constructor.name}${name} (${this.length}/${this.capacity}${this.closed ? ', closed' : ''})`;
  }
}

/** `waits` collects an iterator's blocked calls, so that its `return` can cancel them. */
function next<T>(
  channel: Source<T>,
  options: WaitOptions | undefined,
  waits: Wait[] | undefined,
): Promise<Received<T>> {
  try {
    checkWait(options);
    const core = enter(channel);
    const value = core.poll();
    if (!isBlocked(value)) return resolved(toReceived(value), 'receive', core);
    const wait = new NextWait();
    if (waits !== undefined) {
      while (waits[0] && !waits[0].queue) waits.shift();
      waits.push(wait);
    }
    return block(core, wait, options);
  } catch (error) {
    return rejected(error);
  }
}

/** A separate function, so that `receive` allocates no closure when it does not have to wait. */
function blockPlain<T>(core: SourceCore<T>): Promise<T> {
  return new Promise((resolve, reject) => core.park(new PlainWait(core, resolve, reject)));
}

function block<R>(
  core: SourceCore<unknown>,
  wait: Wait & ReceiveWaiter,
  options: WaitOptions | undefined,
): Promise<R> {
  core.park(wait);
  return wait.start(options, 'receive', core);
}
