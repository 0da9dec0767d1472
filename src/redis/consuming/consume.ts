import { onAbort } from '../../internal/cancel.js';
import { checkDuration, checkLimit, checkSignal } from '../../internal/check.js';
import { callbackOption, inThisContext } from '../../internal/context.js';
import { Counter } from '../../internal/counter.js';
import { TimeoutError } from '../../internal/errors.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { Alarm } from '../../internal/time/alarm.js';
import { now } from '../../internal/time/current-clock.js';
import { notifyHook } from '../hooks.js';
import type { ConsumeOptions } from '../options.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import { Consumer } from './consumer.js';
import type { Delivery } from './delivery.js';
import type { HeldMessage } from './held-message.js';
import { retryPolicy, type RetryPolicy } from './retry.js';

export type Handler<T> = (value: T, delivery: Delivery<T>) => unknown;

interface ConsumePlan<T> {
  concurrency: number;
  signal: AbortSignal | undefined;
  retry: RetryPolicy;
  itemTimeout: number;
  onError: ConsumeOptions<T>['onError'];
}

export function planOf<T>(options: ConsumeOptions<T>): ConsumePlan<T> {
  const {
    concurrency = 1,
    signal,
    retryDelay,
    itemTimeout = Infinity,
    onError,
  } = checkOptionNames(options, 'concurrency signal retryDelay itemTimeout onError');
  return {
    concurrency: checkLimit('concurrency', concurrency, 1),
    signal: checkSignal(signal),
    retry: retryPolicy(retryDelay),
    itemTimeout: checkDuration('itemTimeout', itemTimeout),
    onError: callbackOption('onError', onError),
  };
}

/** Settles as `call` does, or rejects after `ms` and leaves the call running. */
function withTimeLimit<T>(ms: number, message: HeldMessage<T>, call: () => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const alarm = new Alarm(now() + ms, () => {
      // The error names no operation, because its text is stored in dead letters, which are read and compared
      // across releases.
      const error = new TimeoutError(ms);
      reject(error);
      message.abort(error);
    });
    new Promise((settle) => settle(call())).then(resolve, reject).finally(() => alarm.cancel());
  });
}

/**
 * Takes a message only when a call of the handler can start on it. `done` waits for the calls, and rejects with the
 * error that ended the consumer, if any.
 */
export function startConsuming<T>(
  runner: ScriptRunner,
  handler: Handler<T>,
  { concurrency, signal, retry, itemTimeout, onError }: ConsumePlan<T>,
): [consumer: Consumer<T>, done: Promise<void>] {
  const calls = new Counter('RedisChannel');

  function fail(message: HeldMessage<T>, error: unknown, mayRetry: boolean): void {
    if (message.outcome === 'hand back') return; // `disconnect` interrupted it.
    if (!message.outcome) {
      const delay =
        mayRetry && message.attempt < runner.settings.maxDeliveries && retry(message.attempt, error);
      message.settle({ error, delay });
    }
    notifyHook('onError', onError, error, message.delivery);
  }

  async function call(message: HeldMessage<T>): Promise<void> {
    calls.add(1);
    message.handOver();
    let hasReturned = false;
    try {
      // Each call gets its own async scope. Otherwise an `enterWith` in one handler would leak into every later
      // call.
      const { delivery } = message;
      const start = inThisContext(() => message.traceHandler(() => handler(delivery.value, delivery)));
      const result = await (itemTimeout === Infinity ? start() : withTimeLimit(itemTimeout, message, start));
      hasReturned = true;
      message.settle('ack', result);
      message.endAttempt(false);
    } catch (error) {
      message.endAttempt(true, error);
      // If the handler returned and the codec rejected its result, another attempt would only repeat the work.
      fail(message, error, !hasReturned);
    }
    calls.add(-1);
    consumer.requestExchange();
  }

  const consumer = new Consumer<T>(runner, {
    quota: () => ({ want: concurrency - calls.count, demand: Infinity, orphans: Infinity }),
    accept: (message) => void call(message),
    takeBack: () => [],
  });
  const unlisten = signal && onAbort(signal, () => consumer.stopTaking());
  const done = consumer.ended.then(async (failure) => {
    unlisten?.();
    await calls.zero(undefined, 'RedisChannel.consume');
    if (failure !== undefined) throw failure;
  });
  return [consumer, done];
}
