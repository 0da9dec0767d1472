import { isIterable, typeError } from '../../internal/check.js';
import { resolved } from '../../internal/time-slice.js';

/** What a stage reads: an array, a generator, a channel, a Node or web stream, or any other iterable. */
export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

/** One face for every kind of source. */
export interface Input<T> {
  next(): Promise<IteratorResult<T, unknown>>;
  /** Lets go of the source. Channels and streams also give up a read that is under way. */
  release(): unknown;
}

interface WebStream<T> {
  getReader(): { read(): Promise<IteratorResult<T>>; cancel(): Promise<void> };
}

export function checkSource(source: unknown): void {
  if (isIterable(source) || (source as Partial<AsyncIterable<unknown>> | undefined)?.[Symbol.asyncIterator])
    return;
  throw typeError('source', 'iterable or async iterable', source);
}

// A stream's own iterator queues `return` behind a pending read, so an idle one would never be released.
export function openInput<T>(source: AnyIterable<T>): Input<T> {
  const stream = source as Partial<WebStream<T> & AsyncIterable<T> & { pipe: unknown; destroy(): void }>;
  if (stream.getReader !== undefined) {
    const reader = stream.getReader();
    return { next: () => reader.read(), release: () => reader.cancel() };
  }
  const asyncIterator = stream[Symbol.asyncIterator]?.();
  if (asyncIterator === undefined) {
    const iterator = (source as Iterable<T>)[Symbol.iterator]();
    return { next: () => resolved(iterator.next()), release: () => iterator.return?.() };
  }
  return {
    next: () => asyncIterator.next(),
    release: () => {
      if (stream.pipe !== undefined) stream.destroy?.();
      return asyncIterator.return?.();
    },
  };
}
