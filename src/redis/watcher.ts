import { UpkeepTimer } from '../internal/upkeep-timer.js';
import type { Connection } from './clients/connection.js';
import { pause, type Link } from './link.js';

/** A read that is this long overdue is on a connection that has died without a word. */
const OVERDUE_MS = 5000;
/** So that a read which keeps failing does not spin. */
const FAILURE_PAUSE_MS = 100;
/** How long the connection is kept after its last read. */
const KEEP_MS = 5000;

/**
 * A connection of our own that sleeps in a blocking read until a stream grows. It only wakes its owner and
 * takes nothing, so losing it loses nothing.
 */
export class Watcher {
  #connection: Connection | undefined;
  #stopListening: (() => void) | undefined;
  #wake: (() => void) | undefined;
  readonly #timer = new UpkeepTimer(() => this.close());

  constructor(private readonly link: Link) {}

  /**
   * Resolves when one of the streams has an entry after its id, when `ms` have passed, on `close`, or on any
   * trouble. One wait at a time: a new one ends the last, at the cost of its connection.
   */
  async wait(after: Partial<Record<'messages' | 'signal', string>>, ms: number): Promise<void> {
    if (this.#wake) this.close();
    const keys = Object.keys(after).map((name) => this.link.keyOf(name));
    const args = [
      'COUNT',
      '1',
      'BLOCK',
      `${Math.max(Math.ceil(ms), 1)}`,
      'STREAMS',
      ...keys,
      ...Object.values(after),
    ];
    // Once the user has closed the client, ours must not keep the process alive.
    this.#stopListening ??= this.link.connection.listen('end', () => this.close());
    if (this.link.connection.state() === 'closed') return pause(FAILURE_PAUSE_MS);
    const connection = (this.#connection ??= this.link.connection.duplicate());
    this.#timer.set(ms + OVERDUE_MS);
    const failed = await new Promise<boolean>((resolve) => {
      this.#wake = () => resolve(false);
      connection.send(keys[0]!, 'xread', args).then(this.#wake, () => resolve(true));
    });
    if (connection !== this.#connection) return;
    this.#wake = undefined;
    this.#timer.set(KEEP_MS);
    if (!failed) return;
    this.close();
    await pause(FAILURE_PAUSE_MS);
  }

  close(): void {
    this.#timer.clear();
    this.#stopListening?.();
    this.#connection?.close();
    this.#wake?.();
    this.#connection = this.#stopListening = this.#wake = undefined;
  }
}
