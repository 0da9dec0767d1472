import { realNow, warn } from '../../internal/host.js';
import { UpkeepTimer } from '../../internal/upkeep-timer.js';
import type { Connection } from '../clients/connection.js';
import { messageOf } from '../errors.js';
import type { Vigil } from '../scripts/exchange.js';
import type { Link } from './link.js';
import { pause } from './timing.js';
import { troubleOf } from './trouble.js';

/** How often the owner is woken while no read can be made. */
const POLL_MS = 100;
/** After each failure in a row the next connection waits about twice as long, up to this. */
const LONGEST_BACKOFF_MS = 30_000;
const FAILURES_BEFORE_WARNING = 5;
/** A read ends after a lease, or this if it is less. */
const LONGEST_READ_MS = 30_000;

/**
 * A connection of our own that sleeps in a blocking read until a stream grows. It only wakes its owner and
 * takes nothing, so losing it loses nothing.
 */
export class Watcher {
  #connection: Connection | undefined;
  #unlisten: (() => void)[] = [];
  #wake: (() => void) | undefined;
  #failures = 0;
  #reopenAt = 0;
  readonly #timer = new UpkeepTimer(() => this.close());

  constructor(private readonly link: Link) {}

  /**
   * Resolves when one of the streams has an entry after its id, after a while, on `close`, or on trouble. Rejects
   * only if the user may not read. One wait at a time: a new one ends the last, at the cost of its connection.
   */
  wait(vigil: Vigil): Promise<void> {
    if (this.#wake) this.close();
    if (this.link.route.state() === 'closed' || realNow() < this.#reopenAt) return pause(POLL_MS);
    return new Promise((resolve, reject) => {
      const isCurrent = (): boolean => this.#wake === resolve;
      this.#wake = resolve;
      (this.#connection ? this.#read(this.#connection, vigil, true) : this.#open(vigil, isCurrent)).then(
        () => isCurrent() && this.#woken(),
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

  /** Its first read does not block: the channel may be destroyed while it connects, and a key that is gone never rings. */
  async #open({ signal }: Vigil, isCurrent: () => boolean): Promise<unknown> {
    const { route } = this.link;
    const connect = await route.locate();
    if (!isCurrent()) return;
    // Once the user has closed the client, ours must not keep the process alive.
    this.#unlisten = [route.client.listen('end', () => this.close()), route.onMove(() => this.close())];
    return this.#read((this.#connection = connect()), { signal }, false);
  }

  #read(connection: Connection, { signal, messages }: Vigil, blocks: boolean): Promise<unknown> {
    const { settings, route } = this.link;
    const key = this.link.keyOf('signal');
    const streams = messages ? [key, this.link.keyOf('messages'), signal, messages] : [key, signal];
    const readMs = Math.min(settings.lease, LONGEST_READ_MS);
    const blocking = blocks ? ['BLOCK', `${readMs}`] : [];
    // Unless another read has begun by then, the connection is unused, or has died without a word.
    this.#timer.set(readMs + route.replyMs);
    return connection.send(key, 'xread', ['COUNT', '1', ...blocking, 'STREAMS', ...streams]);
  }

  #woken(): void {
    this.#failures = 0;
    this.#wake!();
    this.#wake = undefined;
  }

  #failed(error: unknown, reject: (error: Error) => void): void {
    if (troubleOf(error) === 'denied') reject(this.link.refusal(error));
    // By then the user's client knows of an outage too, and nothing is sent into a socket that is closing.
    void pause(POLL_MS).then(this.#wake);
    this.#wake = undefined;
    this.close();
    this.#reopenAt = realNow() + Math.min(POLL_MS * (2 ** this.#failures++ - 1), LONGEST_BACKOFF_MS);
    if (this.#failures !== FAILURES_BEFORE_WARNING) return;
    warn(`channel "${this.link.settings.name}" is polling, as its blocking reads fail: ${messageOf(error)}`);
  }
}
