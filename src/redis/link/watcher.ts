import { warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf } from '../errors.js';
import type { KeyName } from '../scripts/keys.js';
import type { Link } from './link.js';
import { pause } from './timing.js';
import { troubleOf } from './trouble.js';

/** How often the owner is woken while no read can be made. */
const POLL_MS = 100;
/** After each failure in a row the next connection waits about twice as long, up to this. */
const MAX_BACKOFF_MS = 30_000;
const FAILURES_BEFORE_WARNING = 5;
/** A read ends after a lease, or this if it is less. */
const MAX_READ_MS = 30_000;

/** The streams to read, each with the id to read after. */
type ReadCursor = Partial<Record<KeyName, string>>;

/**
 * A connection of our own that sleeps in a blocking read until a stream grows. It takes nothing from
 * the stream, so losing it loses nothing.
 */
export class Watcher {
  #connection: Connection | undefined;
  #unlisten: (() => void)[] = [];
  #wake: ((reply?: unknown) => void) | undefined;
  #failures = 0;
  #reopenAt = 0;
  readonly #timer = new RealTimeTimer(() => this.close());

  constructor(private readonly link: Link) {}

  /**
   * Resolves with XREAD's reply when one of the streams has an entry after its id. Resolves with nothing after a
   * while, on `close`, or on trouble. Rejects only if the user may not read. One wait at a time: a new one ends the
   * last, at the cost of its connection.
   */
  wait(cursor: ReadCursor, count = 1): Promise<unknown> {
    if (this.#wake) this.close();
    if (this.link.route.state() === 'closed' || realNow() < this.#reopenAt) return pause(POLL_MS);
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
   * A new connection only makes sure that it may read, and its owner then asks Redis again. The channel may have
   * been destroyed meanwhile, and a stream that is gone wakes nobody.
   */
  async #open(isCurrent: () => boolean): Promise<void> {
    const { route } = this.link;
    const connect = await route.locate();
    if (!isCurrent()) return;
    // Once the user has closed the client, ours must not keep the process alive.
    this.#unlisten = [route.client.listen('end', () => this.close()), route.onMove(() => this.close())];
    await this.#read((this.#connection = connect()), { signal: '0-0' }, 1, false);
  }

  #read(connection: Connection, cursor: ReadCursor, count: number, blocks = true): Promise<unknown> {
    const { settings, route } = this.link;
    const keys = Object.keys(cursor).map((name) => this.link.keyOf(name));
    const readMs = Math.min(settings.lease, MAX_READ_MS);
    const blocking = blocks ? ['BLOCK', `${readMs}`] : [];
    // Unless another read has begun by then, the connection is unused, or has died without a word.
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
    if (troubleOf(error) === 'denied') reject(this.link.refusal(error));
    // By then the user's client knows of an outage too, and nothing is sent into a socket that is closing.
    void pause(POLL_MS).then(this.#wake);
    this.#wake = undefined;
    this.close();
    this.#reopenAt = realNow() + Math.min(POLL_MS * (2 ** this.#failures++ - 1), MAX_BACKOFF_MS);
    if (this.#failures !== FAILURES_BEFORE_WARNING) return;
    warn(`channel "${this.link.settings.name}" is polling, as its blocking reads fail: ${messageOf(error)}`);
  }
}
