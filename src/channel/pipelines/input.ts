import { isIterable, typeError } from '../../internal/check.js';
import { resolved } from '../../internal/time/settle.js';
import { AS_CASE } from '../protocol.js';

/** What a stage reads: an array, a generator, a channel, a Node or web stream, or any other iterable. */
export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

/** An `AnyIterable`, or a web stream that TypeScript's DOM library does not know to be one. */
export type StageSource<T> = AnyIterable<T> | ReadableStream<T>;

/** One face for every kind of source. */
export interface Input<T> {
  /** How a read waits: never, as a channel's `receive`, or on a promise that is none of ours. */
  waits: 'never' | 'channel' | 'foreign';
  /** `check` has each result first. For a source that need not wait, that costs no extra promise. */
  next(
    check: (result: IteratorResult<T, unknown>) => IteratorResult<T, unknown>,
  ): Promise<IteratorResult<T, unknown>>;
  /** Lets go of the source. Channels and streams also give up a read that is under way. */
  release(): unknown;
  /** What locks a web stream. */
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

// A stream's own iterator queues `return` behind a pending read, so an idle one would never be released.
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
  // Node's iterator listens for errors only from its first read, which then finds the one that came before.
  const nodeStream = stream.pipe ? stream : undefined;
  nodeStream?.on?.('error', ignore);
  return {
    waits: AS_CASE in stream ? 'channel' : 'foreign',
    next: (check) => Promise.resolve(asyncIterator.next()).then(check),
    release: () => (nodeStream?.destroy?.(), asyncIterator.return?.()),
  };
}

export type Inputs<T> = Map<Input<T>, StageSource<T>>;

/** Opens every source, or none. */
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
