/**
 * One object's calls of `result`. Invariants:
 *
 * - Each job that is waited for is looked up once. If it is still open, its end comes as an event.
 * - Events are read on one connection, from a position that is no later than any of those lookups.
 * - Whenever an event may have been missed, every job is looked up again. So events only save time.
 */
import type { WaitOptions } from '../../internal/cancel.js';
import { realNow } from '../../internal/time/current-clock.js';
import { WaitQueue } from '../../internal/wait-queue.js';
import { Wait } from '../../internal/wait.js';
import { RedisChannelError } from '../errors.js';
import { MAX_BATCH_COUNT } from '../limits.js';
import type { Link } from '../link/link.js';
import { Watcher } from '../link/watcher.js';
import { resultKey } from '../scripts/keys.js';
import { JOB, LOOK_UP_JOBS } from '../scripts/results.js';
import { decodeResult, tagOf } from './encoding.js';

/** For this long, the reply to `submit` stands in for a lookup. It is far less than events are usually kept. */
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
  readonly #watcher: Watcher;
  #isLookingUp = false;
  #isFollowing = false;
  #lastSubmitted: { id: string; lastEvent: string; at: number } | undefined;

  constructor(private readonly link: Link) {
    this.#watcher = new Watcher(link);
  }

  wait<R>(id: string, options: WaitOptions | undefined): Promise<R> {
    const wait = new ResultWait(this.#closeIfUnused);
    const queue: WaitQueue<Wait> =
      this.#waits.get(id) ?? new WaitQueue(() => queue.first ?? this.#forget(id));
    this.#waits.set(id, queue);
    queue.push(wait);
    if (queue.first === wait) this.#startWatching(id);
    return wait.start(options, 'RedisChannel.result', this.link.settings);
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

  /** A read that is under way may have passed the job's event already, so then it is looked up however fresh. */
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
    const keys = ids.map((id) => this.link.keyOf(resultKey(id)));
    const [lastEvent, ...states] = (await this.link.run<Buffer[]>(LOOK_UP_JOBS, ids, attempt, keys)) ?? [];
    ids.forEach((id, i) => {
      if (this.link.identity.isDestroyed) this.#settle(id, () => this.#unknown(id));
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
        throw this.link.error('ERR_JOB_FAILED', `job ${id} failed: ${state.subarray(1)}`);
      return decodeResult(state, this.link.settings.coder);
    });
  }

  #unknown(id: string): never {
    throw unknownJob(this.link, id);
  }

  /** `outcome` is called for each waiter, so that each has a value of its own. */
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

export const unknownJob = (link: Link, id: string): RedisChannelError =>
  link.error('ERR_JOB_UNKNOWN', `there is no job ${id}: it was never submitted, or its result has expired`);
