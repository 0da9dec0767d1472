import { isIterable, typeError } from '../../internal/check.js';
import { resolved } from '../../internal/time/settle.js';
import { AS_CASE } from '../protocol.js';

/** What a stage reads: an array, a generator, a channel, a Node or web stream, or any other iterable. */
export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

/**
 * What a stage accepts: an `AnyIterable`, or a web stream, which TypeScript's DOM types do not always declare as
 * iterable.
 */
export type StageSource<T> = AnyIterable<T> | ReadableStream<T>;

/** One interface over every kind of source. */
export interface Input<T> {
  /** How a read waits: never, on one of our channels, or on some other promise. */
  waits: 'never' | 'channel' | 'foreign';
  /**
   * Reads the next result and passes it through `check`. Unlike a `then` by the caller, this costs a synchronous
   * source no extra promise.
   */
  next(
    check: (result: IteratorResult<T, unknown>) => IteratorResult<T, unknown>,
  ): Promise<IteratorResult<T, unknown>>;
  /** Releases the source. Channels and streams also cancel a read that is in progress. */
  release(): unknown;
  /** The reader that locks a web stream. */
  reader?: { releaseLock(): void };
}

interface Stream<T> extends AsyncIterable<T> {
  getReader(): { read(): Promise<IteratorResult<T>>; cancel(): Promise<void>; releaseLock(): void };
  pipe: unknown;
  on(event: string, listener: () => void): void;
  off(event: string, listener: () => void): void;
  destroy(): void;
}

export const ignore = (): void => {};

// Streams are not released through their iterators, which queue `return` behind a pending read. An idle stream
// would never be released.
function openInput<T>(source: StageSource<T>): Input<T> {
  const stream = (source ?? {}) as Partial<Stream<T>>;
  if (stream.getReader) {
    const reader = stream.getReader();
    return {
      waits: 'foreign',
      next: (check) => reader.read().then(check),
      release: () => reader.cancel(),
      reader,
    };
  }
  const asyncIterator = stream[Symbol.asyncIterator]?.();
  if (!asyncIterator) {
    if (!isIterable(source)) throw typeError('source', 'iterable or async iterable', source);
    const iterator = (source as Iterable<T>)[Symbol.iterator]();
    return {
      waits: 'never',
      next: (check) => resolved(check(iterator.next())),
      release: () => iterator.return?.(),
    };
  }
  // Node's iterator adds its error listener only at the first read. An earlier error must not go uncaught: that
  // read will report it.
  const nodeStream = stream.pipe ? stream : undefined;
  nodeStream?.on?.('error', ignore);
  return {
    waits: AS_CASE in stream ? 'channel' : 'foreign',
    next: (check) => Promise.resolve(asyncIterator.next()).then(check),
    release: () => (nodeStream?.destroy?.(), asyncIterator.return?.()),
  };
}

export type Inputs<T> = Map<Input<T>, StageSource<T>>;

/** Opens every source. If one fails, the others are released again. */
export function openAll<T>(sources: readonly StageSource<T>[]): Inputs<T> {
  const inputs: Inputs<T> = new Map();
  try {
    for (const source of sources) inputs.set(openInput(source), source);
  } catch (error) {
    for (const [{ reader }, source] of inputs) {
      reader?.releaseLock();
      (source as Partial<Stream<T>>).off?.('error', ignore);
    }
    throw error;
  }
  return inputs;
}
