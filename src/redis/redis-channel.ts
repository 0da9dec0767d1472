import type { Channel } from '../channel/channel.js';
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkCount, checkFunction, checkLimit, checkSignal, typeError } from '../internal/check.js';
import { checkOptionNames } from '../internal/misspelt.js';
import { ThreadBound } from '../internal/thread-bound.js';
import { inRealTime } from '../internal/time/current-clock.js';
import { Wait } from '../internal/wait.js';
import type { RedisClient } from './clients/connection.js';
import { planOf, startConsuming } from './consuming/consume.js';
import { LEAVE_MS, type Consumer } from './consuming/consumer.js';
import type { Delivery } from './consuming/delivery.js';
import { openInbox } from './consuming/inbox.js';
import { checkId, listDeadIds, listDeadLetters, type DeadLetter } from './dead-letters.js';
import { destroyChannel } from './destroy.js';
import type { RedisChannelError } from './errors.js';
import {
  settingsOf,
  type ConsumeOptions,
  type DeliveriesOptions,
  type RedisChannelHealth,
  type RedisChannelOptions,
  type RedisChannelStats,
  type RedisSendManyOptions,
  type RedisSendOptions,
  type SubmittedJob,
} from './options.js';
import { Results, unknownJob } from './results/results.js';
import { DISCARD, HEALTH, SEAL, SET_CAPACITY, STATS } from './scripts/admin.js';
import { isUniqueId } from './scripts/keys.js';
import type { Script } from './scripts/script.js';
import { manyValues, oneValue, revival, submission, type Outgoing } from './sending/outgoing.js';
import { SendQueue } from './sending/send-queue.js';
import type { Send } from './sending/send.js';
import { ScriptRunner, uniqueId, type RunScript } from './transport/script-runner.js';

/**
 * A channel between processes, on a Redis Stream. Each message is delivered at least once, to one consumer at
 * a time, and stays in Redis until it is acknowledged. `R` is the type of a submitted job's result.
 *
 * @example
 * ```ts
 * // needs: Redis at REDIS_URL
 * import { Redis } from 'ioredis';
 * import { RedisChannel } from 'millrace/redis';
 *
 * const client = new Redis(process.env.REDIS_URL!);
 * const jobs = new RedisChannel<string>(client, 'harvest', { capacity: 1000 });
 * await jobs.sendMany(['oats', 'rye']);
 * await jobs.seal();
 * await jobs.consume((grain) => console.log(grain)); // In any process.
 * await jobs.disconnect();
 * client.disconnect();
 * // Output:
 * // oats
 * // rye
 * ```
 */
export class RedisChannel<T = unknown, R = unknown> extends ThreadBound implements AsyncDisposable {
  readonly #runner: ScriptRunner;
  readonly #sender: SendQueue;
  readonly #results: Results;
  readonly #consumers = new Set<Consumer<T>>();
  #disconnected: Promise<void> | undefined;

  /**
   * Opens the channel `name` on your client. Nothing is sent to Redis until the first call. The codec encodes
   * results too.
   */
  constructor(
    client: RedisClient,
    name: string,
    options: RedisChannelOptions<T> | RedisChannelOptions<NoInfer<unknown extends R ? T : T | R>> = {},
  ) {
    super();
    this.#runner = new ScriptRunner(client, settingsOf(name, options as RedisChannelOptions<T>));
    this.#sender = new SendQueue(this.#runner);
    this.#results = new Results(this.#runner);
  }

  /** The name that every process opens it by. */
  get name(): string {
    return this.#runner.settings.name;
  }

  /** The maximum number of unacknowledged messages, as Redis last reported it to this object. */
  get capacity(): number {
    return this.#runner.identity.capacity;
  }

  /**
   * Resolves once Redis has the message, and waits while the channel is full. A call that rejects has sent nothing,
   * unless its code is `ERR_SEND_UNCERTAIN`.
   *
   * @throws `ChannelClosedError` if the channel is sealed.
   * @throws `TypeError` if the codec refuses the value, or `RangeError` if it is larger than `maxMessageBytes`.
   * @throws `RedisChannelError` if Redis is unavailable or refuses the call. Its `code` says why.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * // needs: Redis at REDIS_URL
   * import { Redis } from 'ioredis';
   * import { RedisChannel } from 'millrace/redis';
   *
   * const client = new Redis(process.env.REDIS_URL!);
   * const jobs = new RedisChannel<string>(client, 'orders');
   * await jobs.send('oats', { dedupeKey: 'order 17' });
   * await jobs.send('oats', { dedupeKey: 'order 17' });
   * console.log((await jobs.stats()).waiting);
   * await jobs.disconnect();
   * client.disconnect();
   * // Output:
   * // 1
   * ```
   */
  async send(value: T, options?: RedisSendOptions): Promise<void> {
    await this.#send(oneValue(value, options, this.#runner.settings), options);
  }

  /**
   * Checks all the values, and then sends them in order. If it is interrupted, the error's `sent` says how many
   * were sent.
   */
  async sendMany(values: Iterable<T>, options?: RedisSendManyOptions): Promise<void> {
    await this.#send(manyValues(values, options, this.#runner.settings), options);
  }

  /**
   * Like `send`, but the handler's result is kept for `keepResults`. Resolves with the id to pass to `result`.
   *
   * @throws What `send` throws.
   * @example
   * ```ts
   * // needs: Redis at REDIS_URL
   * import { Redis } from 'ioredis';
   * import { RedisChannel } from 'millrace/redis';
   *
   * const client = new Redis(process.env.REDIS_URL!);
   * const jobs = new RedisChannel<number, number>(client, 'squares');
   * void jobs.consume((n) => n * n); // In any process.
   * const { id } = await jobs.submit(7);
   * console.log(await jobs.result(id, { timeout: 10_000 }));
   * await jobs.disconnect();
   * client.disconnect();
   * // Output:
   * // 49
   * ```
   */
  async submit(value: T, options?: RedisSendOptions): Promise<SubmittedJob> {
    const id = uniqueId();
    const { duplicateOf, lastEvent } = await this.#send(
      submission(id, value, options, this.#runner.settings),
      options,
    );
    if (lastEvent !== undefined) this.#results.noteSubmitted(id, lastEvent);
    return { id: duplicateOf || id, duplicate: duplicateOf !== undefined };
  }

  /**
   * Resolves with the result of a submitted job. Any process may call it, before or after the job ends. Cancelling
   * ends only the wait.
   *
   * @throws `RedisChannelError` with `ERR_JOB_FAILED` if the job is a dead letter, or with `ERR_JOB_UNKNOWN` if its
   * result has expired or no job has this id.
   * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
   * @example
   * ```ts
   * // needs: Redis at REDIS_URL
   * import { Redis } from 'ioredis';
   * import { RedisChannel } from 'millrace/redis';
   *
   * const client = new Redis(process.env.REDIS_URL!);
   * const jobs = new RedisChannel<number, number>(client, 'cubes');
   * await jobs.result('no such job').catch((error) => console.log(error.code));
   * await jobs.disconnect();
   * client.disconnect();
   * // Output:
   * // ERR_JOB_UNKNOWN
   * ```
   */
  async result(id: string, options?: WaitOptions): Promise<R> {
    if (typeof id !== 'string') throw typeError('id', 'the id that submit returned', id);
    checkWait(options);
    this.#checkConnected();
    if (!isUniqueId(id)) throw unknownJob(this.#runner, id);
    return this.#results.wait<R>(id, options);
  }

  /**
   * Calls `handler` with each message. If the handler returns, the message is acknowledged, and if it throws, the
   * message is retried later. Its return value is the result of a submitted job, and is otherwise ignored. The call
   * resolves when the channel is sealed and drained, or after `signal` or `disconnect`, once the running handlers
   * have ended or timed out.
   *
   * @throws `RedisChannelError` if your client is closed, Redis refuses a command, or the stored channel does not
   * match. An outage, or an error of the handler, does not end the call.
   * @example
   * ```ts
   * // needs: Redis at REDIS_URL
   * import { Redis } from 'ioredis';
   * import { RedisChannel } from 'millrace/redis';
   *
   * const client = new Redis(process.env.REDIS_URL!);
   * const jobs = new RedisChannel<string>(client, 'mill');
   * await jobs.send('oats');
   * await jobs.seal();
   * await jobs.consume(
   *   (grain, { attempt }) => {
   *     if (attempt === 1) throw new Error('the wheel jammed');
   *     console.log(`${grain} at attempt ${attempt}`);
   *   },
   *   { concurrency: 4, retryDelay: 10 },
   * );
   * await jobs.disconnect();
   * client.disconnect();
   * // Output:
   * // oats at attempt 2
   * ```
   */
  async consume(
    handler: (value: T, delivery: Delivery<T, R>) => R | PromiseLike<R> | void | PromiseLike<void>,
    options: ConsumeOptions<T> = {},
  ): Promise<void> {
    const plan = planOf(options);
    checkFunction('handler', handler);
    this.#checkConnected();
    if (!plan.signal?.aborted)
      await this.#keep(inRealTime(() => startConsuming(this.#runner, handler, plan)));
  }

  /**
   * Returns a local channel of deliveries, for use with `select`, stages and pools. Acknowledge each one. It closes
   * when this channel is sealed and every message is acknowledged. Closing it hands back the messages that were not
   * received.
   *
   * @example
   * ```ts
   * // needs: Redis at REDIS_URL
   * import { Redis } from 'ioredis';
   * import { RedisChannel } from 'millrace/redis';
   *
   * const client = new Redis(process.env.REDIS_URL!);
   * const jobs = new RedisChannel<string>(client, 'sacks');
   * await jobs.send('oats');
   * await jobs.seal();
   * for await (const delivery of jobs.deliveries({ prefetch: 10 })) {
   *   console.log(delivery.value);
   *   await delivery.ack();
   * }
   * await jobs.disconnect();
   * client.disconnect();
   * // Output:
   * // oats
   * ```
   */
  deliveries(options: DeliveriesOptions = {}): Channel<Delivery<T, R>> {
    const { prefetch = 1, signal } = checkOptionNames(options, 'prefetch signal');
    this.#checkConnected();
    return this.#keep(openInbox<T>(this.#runner, checkCount('prefetch', prefetch, 1), checkSignal(signal)));
  }

  /** The channel's counts, over all processes. */
  async stats(options?: WaitOptions): Promise<RedisChannelStats> {
    const { waiting, inFlight, dead, sealed } = await this.#count('stats', STATS, options);
    return { waiting, inFlight, dead, sealed };
  }

  /** `stats`, plus the figures that are worth alerting on. */
  health(options?: WaitOptions): Promise<RedisChannelHealth> {
    return this.#count('health', HEALTH, options);
  }

  /** Changes the capacity for every process, including running ones. Lowering it removes no messages. */
  async setCapacity(capacity: number, options?: WaitOptions): Promise<void> {
    await this.#runScript('setCapacity', SET_CAPACITY, [`${checkLimit('capacity', capacity, 1)}`], options);
  }

  /** The dead letters, oldest first. Listing them removes none. `options` apply to each page that is read. */
  deadLetters(options?: WaitOptions): AsyncIterableIterator<DeadLetter<T>> {
    return listDeadLetters(
      (script, args) => this.#runScript('deadLetters', script, args, options),
      this.#runner.settings.coder,
    );
  }

  /**
   * Sends a dead letter again as a new message, with the same key and job id. It waits for room as `send` does.
   * Resolves with `false` if there is no such dead letter.
   */
  async revive(id: string, options?: WaitOptions): Promise<boolean> {
    return (await this.#send(revival([checkId(id)]), options)).revived === 1;
  }

  /**
   * Revives all current dead letters, oldest first, and resolves with their number. If it is interrupted, the rest
   * stay dead.
   */
  async reviveAll(options?: WaitOptions): Promise<number> {
    const ended = new AbortController();
    const reviving = this.#inSteps('reviveAll', options, async (runScript) => {
      const ids = await listDeadIds(runScript);
      return ids.length === 0 ? 0 : (await this.#send(revival(ids), { signal: ended.signal })).revived;
    });
    return reviving.finally(() => ended.abort());
  }

  /** Deletes a dead letter. Resolves with `false` if there is no such dead letter. */
  async discard(id: string, options?: WaitOptions): Promise<boolean> {
    return Number(await this.#runScript('discard', DISCARD, [checkId(id)], options)) === 1;
  }

  /**
   * Go's `close`, permanently and for every process: sends reject, and consumers drain the channel and end.
   * Resolves with `false` if it was already sealed.
   */
  async seal(options?: WaitOptions): Promise<boolean> {
    checkWait(options);
    await this.#sender.flushed(); // Earlier sends that need not wait go first, as on any channel.
    return Number(await this.#runScript('seal', SEAL, [uniqueId()], options)) === 1;
  }

  /**
   * Deletes the channel, with its messages, results and dead letters. From then on, every object that has used it,
   * including this one, sees it as sealed and empty. A new object may use the name again. If the call is
   * interrupted, call it again.
   */
  async destroy(options?: WaitOptions): Promise<void> {
    await this.#inSteps('destroy', options, destroyChannel);
    this.#runner.identity.isDestroyed = true;
    this.#runner.route.moved();
    for (const consumer of this.#consumers) consumer.requestExchange();
  }

  /**
   * Disconnects this object: hands back the messages that it holds, rejects the calls that are waiting for room or
   * for a result, and closes the connections that it opened. Your client stays open, and so does the stored
   * channel.
   */
  disconnect(): Promise<void> {
    const reason = (): RedisChannelError => this.#disconnectedError();
    this.#results.close(reason());
    return (this.#disconnected ??= Promise.all([
      this.#sender.close(reason, LEAVE_MS),
      ...[...this.#consumers].map((consumer) => consumer.disconnect(reason())),
    ]).then(() => this.#runner.route.close()));
  }

  /** Disconnects at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect();
  }

  #disconnectedError(): RedisChannelError {
    return this.#runner.error('ERR_REDIS_DISCONNECTED', 'disconnect was called');
  }

  #checkConnected(): void {
    if (this.#disconnected) throw this.#disconnectedError();
  }

  #send(outgoing: Outgoing, options: WaitOptions | undefined): Promise<Send> {
    checkWait(options);
    this.#checkConnected();
    return this.#sender.send(outgoing, options);
  }

  #keep<Handle>([consumer, result]: [Consumer<T>, Handle]): Handle {
    this.#consumers.add(consumer);
    void consumer.ended.then(() => this.#consumers.delete(consumer));
    return result;
  }

  async #count(
    method: string,
    script: Script,
    options: WaitOptions | undefined,
  ): Promise<RedisChannelHealth> {
    const counts = (await this.#runScript<unknown[]>(method, script, [], options)) ?? [];
    const [waiting = 0, inFlight = 0, dead = 0, sealed = 1, delayed = 0, consumers = 0, oldestWaitMs = 0] =
      counts.map(Number);
    return { waiting, inFlight, dead, sealed: sealed === 1, delayed, consumers, oldestWaitMs };
  }

  #runScript<Reply>(
    method: string,
    script: Script,
    args: string[],
    options: WaitOptions | undefined,
  ): Promise<Reply | undefined> {
    return this.#inSteps(method, options, (runScript) => runScript<Reply>(script, args));
  }

  /** Runs `steps`. Cancelling ends the wait and starts no further script, but the one in progress may still run. */
  async #inSteps<Answer>(
    method: string,
    options: WaitOptions | undefined,
    steps: (runScript: RunScript) => Promise<Answer>,
  ): Promise<Answer> {
    checkWait(options);
    this.#checkConnected();
    const wait = new Wait();
    const result = wait.start<Answer>(options, `RedisChannel.${method}`, this.#runner.settings);
    let isWanted = true;
    const runScript: RunScript = async <Reply>(script: Script, args: string[], keyNames: string[] = []) => {
      const attempt = { mayHaveRun: false, isWanted: () => isWanted };
      const reply = await this.#runner.run<Reply>(
        script,
        args,
        attempt,
        keyNames.map((name) => this.#runner.keyOf(name)),
      );
      if (!isWanted) throw new Error('the call was cancelled');
      return reply;
    };
    steps(runScript).then(
      (answer) => isWanted && wait.succeed(answer),
      (error) => isWanted && wait.fail(error),
    );
    return result.finally(() => (isWanted = false));
  }
}
