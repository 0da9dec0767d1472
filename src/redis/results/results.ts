/**
 * Serves one object's calls of `result`. Invariants:
 *
 * - Each awaited job is looked up once. If it is still unfinished, its end arrives as an event.
 * - Events are read on one connection, from a position that is no later than any of those lookups.
 * - Whenever an event may have been missed, every job is looked up again. So events only save time, and correctness
 *   does not depend on them.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { realNow } from '../../internal/time/current-clock.js';
import { WaitQueue } from '../../internal/wait-queue.js';
import { Wait } from '../../internal/wait.js';
import { RedisChannelError } from '../errors.js';
import { MAX_BATCH_COUNT } from '../limits.js';
import { resultKey } from '../scripts/keys.js';
import { JOB, LOOK_UP_JOBS } from '../scripts/results.js';
import type { ScriptRunner } from '../transport/script-runner.js';
import { StreamWatcher } from '../transport/watcher.js';
import { decodeResult, tagOf } from './encoding.js';

/** For this long after `submit`, its reply can replace a lookup. Events are usually kept far longer. */
const FRESH_MS = 5;

class ResultWait extends Wait {
  constructor(private readonly onCancel: () => void) {
    super();
  }

  protected override cancel(reason: unknown): void {
    this.fail(reason);
    this.onCancel();
  }
}

/**
 * Returns the id and the text of each event in a reply to XREAD. Clients and protocols differ in how they wrap the
 * stream's entries, but each entry is `[id, [field, text]]`.
 */
function eventsIn(reply: unknown): [id: Buffer, fields: [Buffer, Buffer]][] {
  const stream = reply instanceof Map ? [...reply.values()] : Object.values(reply as object);
  const last = stream.at(-1) as unknown[];
  return (Array.isArray(last[0]) ? last : last[1]) as ReturnType<typeof eventsIn>;
}

export class Results {
  readonly #waits = new Map<string, WaitQueue<Wait>>();
  /** The jobs to look up. */
  readonly #unchecked = new Set<string>();
  readonly #watcher: StreamWatcher;
  #isLookingUp = false;
  #isFollowing = false;
  #lastSubmitted: { id: string; lastEvent: string; at: number } | undefined;

  constructor(private readonly runner: ScriptRunner) {
    this.#watcher = new StreamWatcher(runner);
  }

  wait<R>(id: string, options: WaitOptions | undefined): Promise<R> {
    const wait = new ResultWait(this.#closeIfUnused);
    const queue: WaitQueue<Wait> =
      this.#waits.get(id) ?? new WaitQueue(() => queue.first ?? this.#forget(id));
    this.#waits.set(id, queue);
    queue.push(wait);
    if (queue.first === wait) this.#startWatching(id);
    return wait.start(options, 'RedisChannel.result', this.runner.settings);
  }

  noteSubmitted(id: string, lastEvent: string): void {
    this.#lastSubmitted = { id, lastEvent, at: realNow() };
  }

  close(reason: RedisChannelError): void {
    this.#failAll(reason);
    this.#watcher.close();
  }

  readonly #closeIfUnused = (): void => {
    if (this.#waits.size === 0) this.#watcher.close();
  };

  #forget(id: string): void {
    this.#waits.delete(id);
    this.#unchecked.delete(id);
  }

  /**
   * If a read is in progress it may already have passed the job's event, so the job is then looked up even if it
   * was just submitted.
   */
  #startWatching(id: string): void {
    const job = this.#lastSubmitted;
    const isFresh = job?.id === id && realNow() - job.at < FRESH_MS;
    if (isFresh && !this.#isFollowing && !this.#isLookingUp) void this.#followEvents(job.lastEvent);
    else this.#check(id);
  }

  #check(id: string): void {
    this.#unchecked.add(id);
    if (!this.#isLookingUp) void this.#lookUpUnchecked();
  }

  #checkAll(): void {
    for (const id of this.#waits.keys()) this.#check(id);
  }

  async #lookUpUnchecked(): Promise<void> {
    this.#isLookingUp = true;
    await undefined; // Calls that are made in the same tick go together.
    while (this.#unchecked.size > 0) await this.#lookUpBatch().catch((error) => this.#failAll(error));
    this.#isLookingUp = false;
  }

  async #lookUpBatch(): Promise<void> {
    const ids: string[] = [];
    for (const id of this.#unchecked) if (ids.push(id) === MAX_BATCH_COUNT) break;
    for (const id of ids) this.#unchecked.delete(id);
    const attempt = { mayHaveRun: false, isWanted: () => this.#waits.size > 0 };
    const keys = ids.map((id) => this.runner.keyOf(resultKey(id)));
    const [lastEvent, ...states] = (await this.runner.run<Buffer[]>(LOOK_UP_JOBS, ids, attempt, keys)) ?? [];
    ids.forEach((id, i) => {
      if (this.runner.identity.isDestroyed) this.#settle(id, () => this.#unknown(id));
      else if (states[i]) this.#apply(id, states[i]);
      else if (this.#waits.has(id)) this.#unchecked.add(id);
    });
    if (lastEvent && !this.#isFollowing) void this.#followEvents(`${lastEvent}`);
  }

  async #followEvents(after: string): Promise<void> {
    this.#isFollowing = true;
    try {
      while (this.#waits.size > 0) {
        const reply = await this.#watcher.wait({ jobEvents: after }, MAX_BATCH_COUNT);
        if (!reply) return this.#checkAll();
        for (const [id, [, event]] of eventsIn(reply)) {
          this.#applyEvent(event, after);
          after = `${id}`;
        }
      }
    } catch (error) {
      this.#failAll(error as RedisChannelError);
    } finally {
      this.#isFollowing = false;
    }
  }

  #applyEvent(event: Buffer, expectedAfter: string): void {
    const idStart = event.indexOf(' ') + 1;
    const stateStart = event.indexOf(' ', idStart) + 1;
    if (event.toString('latin1', 0, idStart - 1) !== expectedAfter) return this.#checkAll();
    const id = event.toString('latin1', idStart, stateStart - 1);
    if (stateStart < event.length) this.#apply(id, event.subarray(stateStart));
    else if (this.#waits.has(id)) this.#check(id);
  }

  #apply(id: string, state: Buffer): void {
    const tag = tagOf(state);
    if (tag === JOB.open) return;
    this.#settle(id, () => {
      if (tag === JOB.unknown) return this.#unknown(id);
      if (tag === JOB.failed)
        throw this.runner.error('ERR_JOB_FAILED', `job ${id} failed: ${state.subarray(1)}`);
      return decodeResult(state, this.runner.settings.coder);
    });
  }

  #unknown(id: string): never {
    throw unknownJob(this.runner, id);
  }

  /** `outcome` is called for each waiter, so that each gets its own copy of the value. */
  #settle(id: string, outcome: () => unknown): void {
    for (let wait; (wait = this.#waits.get(id)?.first);) {
      try {
        wait.succeed(outcome());
      } catch (error) {
        wait.fail(error);
      }
    }
  }

  #failAll({ code, message, cause }: RedisChannelError): void {
    for (const id of this.#waits.keys()) {
      this.#settle(id, () => {
        throw new RedisChannelError(code, message, cause);
      });
    }
  }
}

export const unknownJob = (runner: ScriptRunner, id: string): RedisChannelError =>
  runner.error('ERR_JOB_UNKNOWN', `there is no job ${id}: it was never submitted, or its result has expired`);
