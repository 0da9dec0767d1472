import { Channel } from '../../channel/channel.js';
import type { Sender } from '../../channel/types.js';
import { checkWait, onCancel, type WaitOptions } from '../../internal/cancel.js';
import { checkChoice, checkFunction, checkOptions, typeError } from '../../internal/check.js';
import { sameValue } from '../core/arguments.js';
import { inOrder, levelOrder, postOrder, preOrder, type Tree } from './traversal.js';

/** Options for `walk`. The timeout covers the whole walk. */
export interface WalkOptions extends WaitOptions {
  /** The default is `'in'`. */
  order?: 'in' | 'pre' | 'post' | 'level' | undefined;
}

/** Options for `same`. The timeout covers the whole comparison. */
export interface SameOptions<T> extends WaitOptions {
  /** The default is `===`, except that NaN equals NaN. */
  equals?: ((a: T, b: T) => boolean) | undefined;
}

const TRAVERSALS = { in: inOrder, pre: preOrder, post: postOrder, level: levelOrder };

/**
 * Sends a tree's values, then closes the channel. If it fails, is aborted or times out, it closes the
 * channel with that error and rejects with it. It also rejects if someone else closes the channel first.
 *
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { Channel, collect, randomTree, walk } from 'millrace';
 *
 * const values = new Channel<number>();
 * void walk(randomTree(1, 3), values);
 * console.log(await collect(values));
 * // Output:
 * // [ 1, 2, 3 ]
 * ```
 */
export function walk<T>(tree: Tree<T>, channel: Sender<T>, options: WalkOptions = {}): Promise<void> {
  return sendAll(tree, channel, options, 'walk');
}

async function sendAll<T>(
  tree: Tree<T>,
  channel: Sender<T>,
  options: WalkOptions,
  operation: string,
): Promise<void> {
  const order = checkChoice('order', checkOptions(options).order ?? 'in', ['in', 'pre', 'post', 'level']);
  if (typeof channel?.send !== 'function') throw typeError('channel', 'a channel', channel);
  checkWait({ timeout: options.timeout });
  let cancelled: { reason: unknown } | undefined;
  let unlisten: (() => void) | undefined;
  try {
    checkWait(options);
    const cancel = (reason: unknown): void => {
      cancelled ??= { reason };
      channel.close(reason);
    };
    unlisten = onCancel(options, cancel, operation, channel);
    for (const value of TRAVERSALS[order](tree)) await channel.send(value);
    if (cancelled !== undefined) throw cancelled.reason;
    channel.close();
  } catch (error) {
    channel.close(error);
    throw cancelled === undefined ? error : cancelled.reason;
  } finally {
    unlisten?.();
  }
}

/**
 * Whether two trees hold the same values in the same order, whatever their shapes. It walks both at once over
 * channels, and both walks have ended by the time that it settles.
 *
 * @throws What `equals` throws.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { randomTree, same } from 'millrace';
 *
 * console.log(await same(randomTree(1), randomTree(1)), await same(randomTree(1), randomTree(2)));
 * // Output:
 * // true false
 * ```
 */
export async function same<T>(a: Tree<T>, b: Tree<T>, options: SameOptions<T> = {}): Promise<boolean> {
  checkWait(options);
  const { equals = sameValue, signal, timeout } = options;
  checkFunction('equals', equals);
  const left = new Channel<T>();
  const right = new Channel<T>();
  // A walk's error reaches this function through its channel.
  const walks = Promise.allSettled([
    sendAll(a, left, { signal, timeout }, 'same'),
    sendAll(b, right, { signal, timeout }, 'same'),
  ]);
  try {
    for (;;) {
      const x = await left.next();
      const y = await right.next();
      if (x.done || y.done) return x.done === y.done;
      if (!equals(x.value, y.value)) return false;
    }
  } finally {
    left.close();
    right.close();
    await walks;
  }
}
