/** Adapts channels to web streams, which Node's `pipeline`, `Readable.fromWeb` and `Response` all accept. */
import { typeError } from '../internal/check.js';
import type { Receiver, Sender } from './types.js';

/**
 * Returns a stream of a channel's values, which takes a value only when a reader asks for one. It ends or fails
 * when the channel does. Cancelling it closes the channel, and so stops a stage that feeds it.
 *
 * @example
 * ```ts
 * import { Channel, toReadableStream } from 'millrace';
 *
 * const reader = toReadableStream(Channel.from(['oats'])).getReader();
 * console.log((await reader.read()).value);
 * // Output:
 * // oats
 * ```
 */
export function toReadableStream<T>(channel: Receiver<T>): ReadableStream<T> {
  if (typeof channel?.tryReceive !== 'function') throw typeError('channel', 'a channel', channel);
  const values = channel[Symbol.asyncIterator]();
  let cancelled = false;
  return new ReadableStream<T>(
    {
      async pull(controller) {
        const next = await values.next();
        if (cancelled) return;
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      },
      cancel(reason) {
        cancelled = true;
        void values.return!();
        (channel as Partial<Sender<T>>).close?.(reason);
      },
    },
    { highWaterMark: 0 },
  );
}

/**
 * Returns a stream that sends each write on the channel. Ending the stream closes the channel. Aborting it closes
 * the channel with the reason, even while a write is blocked. A write to a closed channel fails the stream.
 *
 * @example
 * ```ts
 * import { Channel, toWritableStream } from 'millrace';
 *
 * const grains = new Channel<string>(1);
 * await toWritableStream(grains).getWriter().write('oats');
 * console.log(await grains.receive());
 * // Output:
 * // oats
 * ```
 */
export function toWritableStream<T>(channel: Sender<T>): WritableStream<T> {
  if (typeof channel?.trySend !== 'function') throw typeError('channel', 'a channel', channel);
  const abort = (reason: unknown): void =>
    void channel.close(reason ?? new DOMException('The stream was aborted', 'AbortError'));
  return new WritableStream<T>({
    start(controller) {
      // The stream calls `abort` only after the current write has ended, which may be never. Its signal fires at
      // once.
      const { signal } = controller as { signal?: AbortSignal };
      signal?.addEventListener('abort', () => abort(signal.reason));
    },
    write: (value) => channel.send(value),
    close: () => void channel.close(),
    abort,
  });
}
