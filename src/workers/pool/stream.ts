/**
 * The pool's side of a generator task.
 *
 * - The generator may run ahead of the reader by the channel's capacity plus one value.
 * - Closing the channel asks the generator to stop, which it does at its next `yield`. Its thread is kept. The last
 *   stage that reads the channel closes it when that stage stops.
 * - Every value that the generator yielded is delivered before its end or its error.
 */
import { Channel } from '../../channel/channel.js';
import { CORE, enter } from '../../channel/core.js';
import { Producer } from '../../channel/producer.js';
import { checkWait, newController, type WaitOptions } from '../../internal/cancel.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { Ring } from '../../internal/ring.js';
import type { TaskCall } from './job.js';
import type { Scheduler } from './scheduler.js';
import { checkTransferList } from './transfer.js';
import { StreamControl } from './transport/stream-control.js';

/**
 * Options for `pool.stream`. `timeout` applies to the whole stream, and ends the thread of a generator that has
 * started.
 */
export interface StreamOptions extends WaitOptions {
  /** How many values the generator may yield before they are received. The default is 0. */
  capacity?: number | undefined;
  /** Buffers or ports within the arguments to move to the thread instead of copying them. */
  transfer?: readonly object[] | undefined;
}

/** The shared count wraps at 32 bits, so the generator is never allowed further ahead than this. */
const MAX_AHEAD = 2 ** 30;

class WatchedRing<T> extends Ring<T> {
  constructor(private readonly onTake: () => void) {
    super();
  }

  /** Every method that removes values calls this. */
  protected override trim(): void {
    super.trim();
    this.onTake();
  }
}

export function startStream<T>(
  scheduler: Scheduler,
  name: string,
  args: readonly unknown[],
  options: StreamOptions,
): Channel<T> {
  const { capacity, signal, timeout, transfer } = checkOptionNames(
    options,
    'capacity signal timeout transfer',
  );
  if (transfer !== undefined) checkTransferList('transfer', transfer);
  checkWait({ timeout, signal: signal?.aborted ? undefined : signal });
  const output = new Channel<T>(capacity, { name });
  const control = new StreamControl();
  const stopping = newController();
  let accepted = 0;
  let sending: Promise<void> | undefined;
  let isStalled = false;
  let hasEnded = false;

  const setStalled = (stalled: boolean): void => {
    if (stalled === isStalled) return;
    isStalled = stalled;
    scheduler.countStalled(stalled ? 1 : -1);
  };
  const grant = (): void =>
    control.allow(accepted - output.length + Math.min(output.capacity, MAX_AHEAD) + 1);
  const onAccepted = (): void => {
    accepted++;
    setStalled(false);
    grant();
  };
  const onValue = (value: unknown): void => {
    if (output.closed) return;
    if (enter(output).offer(value as T)) return onAccepted();
    setStalled(!hasEnded);
    sending = output.send(value as T).then(onAccepted, () => {});
  };

  const stream: TaskCall['stream'] = { control, onValue, isUnread: () => isStalled };
  const producer = new Producer([output], {
    stopsWithReaders: true,
    onStop(reason) {
      setStalled(false);
      control.stop();
      if (hasEnded) return;
      stream.stopped = { reason };
      stopping.abort();
    },
  });
  // As for any other task, a shutdown scope behind the signal keeps the process alive.
  producer.stopOnAbort(signal, 'wait');
  if (producer.hasStopped) return output;
  output[CORE].buffer = new WatchedRing<T>(grant);
  grant();

  const end = async (reason?: unknown): Promise<void> => {
    hasEnded = true;
    setStalled(false);
    await sending;
    producer.stop(reason);
  };
  const task = { name, args, operation: 'WorkerPool.stream', transfer, stream, awaitExit: true };
  const running = scheduler.submit(task, { signal: stopping.signal, timeout }).then(
    () => end(),
    (error: unknown) => end(error === undefined ? new Error('a generator threw undefined') : error),
  );
  producer.track(running);
  return output;
}
