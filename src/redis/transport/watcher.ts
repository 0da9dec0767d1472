import { warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf } from '../errors.js';
import type { KeyName } from '../scripts/keys.js';
import { classifyFailure } from './failure-kind.js';
import type { ScriptRunner } from './script-runner.js';
import { pause } from './timing.js';

/** How often the owner is woken to poll while blocking reads are not possible. */
const POLL_MS = 100;
/** After each failure in a row the next connection waits about twice as long, up to this. */
const MAX_BACKOFF_MS = 30_000;
const FAILURES_BEFORE_WARNING = 5;
/** A blocking read ends after one lease, or after this long if that is sooner. */
const MAX_READ_MS = 30_000;

/** The streams to read, each with the id to read after. */
type ReadCursor = Partial<Record<KeyName, string>>;

/**
 * A separate connection that sleeps in a blocking read until a stream grows. It consumes nothing from the stream,
 * so losing the connection loses nothing.
 */
export class StreamWatcher {
  #connection: Connection | undefined;
  #unlisten: (() => void)[] = [];
  #wake: ((reply?: unknown) => void) | undefined;
  #failures = 0;
  #reopenAt = 0;
  readonly #timer = new RealTimeTimer(() => this.close());

  constructor(private readonly runner: ScriptRunner) {}

  /**
   * Resolves with XREAD's reply when one of the streams has an entry after its id. Resolves with `undefined` after
   * a while, on `close`, or on a failure. Rejects only if the Redis user is not allowed to read. A new wait ends
   * the previous one, and closes its connection.
   */
  wait(cursor: ReadCursor, count = 1): Promise<unknown> {
    if (this.#wake) this.close();
    if (this.runner.route.state() === 'closed' || realNow() < this.#reopenAt) return pause(POLL_MS);
    return new Promise((resolve, reject) => {
      const isCurrent = (): boolean => this.#wake === resolve;
      this.#wake = resolve;
      (this.#connection ? this.#read(this.#connection, cursor, count) : this.#open(isCurrent)).then(
        (reply) => isCurrent() && this.#woken(reply),
        (error) => isCurrent() && this.#failed(error, reject),
      );
    });
  }

  close(): void {
    this.#timer.clear();
    for (const stop of this.#unlisten.splice(0)) stop();
    this.#connection?.close();
    this.#wake?.();
    this.#connection = this.#wake = undefined;
  }

  /**
   * A new connection only checks that it is allowed to read, and then wakes its owner to ask Redis again. The
   * channel may have been destroyed while it was connecting, and a deleted stream wakes nobody.
   */
  async #open(isCurrent: () => boolean): Promise<void> {
    const { route } = this.runner;
    const connect = await route.locate();
    if (!isCurrent()) return;
    // Once the user has closed the client, this connection must not keep the process alive.
    this.#unlisten = [route.client.listen('end', () => this.close()), route.onMove(() => this.close())];
    await this.#read((this.#connection = connect()), { signal: '0-0' }, 1, false);
  }

  #read(connection: Connection, cursor: ReadCursor, count: number, blocks = true): Promise<unknown> {
    const { settings, route } = this.runner;
    const keys = Object.keys(cursor).map((name) => this.runner.keyOf(name));
    const readMs = Math.min(settings.lease, MAX_READ_MS);
    const blocking = blocks ? ['BLOCK', `${readMs}`] : [];
    // If no other read has started by then, the connection is unused or has died silently.
    this.#timer.set(readMs + route.replyMs);
    return connection.send(keys[0]!, 'xread', [
      'COUNT',
      `${count}`,
      ...blocking,
      'STREAMS',
      ...keys,
      ...Object.values(cursor),
    ]);
  }

  #woken(reply: unknown): void {
    this.#failures = 0;
    this.#wake!(reply);
    this.#wake = undefined;
  }

  #failed(error: unknown, reject: (error: Error) => void): void {
    if (classifyFailure(error) === 'denied') reject(this.runner.refusal(error));
    // After the pause, the user's client knows about an outage too, so nothing is sent into a socket that is
    // closing.
    void pause(POLL_MS).then(this.#wake);
    this.#wake = undefined;
    this.close();
    this.#reopenAt = realNow() + Math.min(POLL_MS * (2 ** this.#failures++ - 1), MAX_BACKOFF_MS);
    if (this.#failures !== FAILURES_BEFORE_WARNING) return;
    warn(
      `channel "${this.runner.settings.name}" is polling, as its blocking reads fail: ${messageOf(error)}`,
    );
  }
}
