/**
 * Chooses the connection for a channel's scripts. That is the user's client, unless it is stuck: on a primary that
 * has become a replica, or on a socket that died without closing. The library must not reconnect the user's client.
 * So scripts then use a spare connection, which finds the server afresh, until the client reaches that same server.
 */
import { realNow } from '../../internal/time/current-clock.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import type { Argument, Command, Connection } from '../clients/connection.js';
import { PROBE } from '../scripts/admin.js';
import { classifyFailure, type FailureKind } from './failure-kind.js';
import { within } from './timing.js';

/** A command that was sent gets at least this long for its reply, however short the lease or the timeout. */
export const MIN_REPLY_MS = 1000;
/** Leaves a call time to try another connection within the default `offlineTimeout`. */
const MAX_REPLY_MS = 5000;
/** How often the user's client is checked while a spare replaces it. */
const REVIEW_MS = 1000;
/** An unused spare is closed, as its channel may have been dropped without `disconnect`. */
const UNUSED_MS = 60_000;

export class Route {
  /**
   * How long a connection may leave a command unanswered before it counts as dead. At most one spare is opened in
   * this time.
   */
  readonly replyMs: number;
  #spare: Connection | undefined;
  /**
   * The connection that was last replaced because it led to a replica. It still answers the commands that were sent
   * on it.
   */
  #demoted: Connection | undefined;
  #spareOpenedAt = -Infinity;
  #spareUsedAt = 0;
  #spareCommands = 0;
  #client: 'stuck' | 'probed' | 'well' = 'well';
  readonly #review = new RealTimeTimer(() => this.#reviewSpare());
  readonly #onMove = new Set<() => void>();
  /**
   * The client's database number. Neither client reports a SELECT, so the server is asked, and it may refuse to
   * say.
   */
  #database: number | 'unasked' | 'unknown';
  #asking: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    readonly client: Connection,
    private readonly key: string,
    lease: number,
  ) {
    this.replyMs = Math.min(Math.max(lease / 3, MIN_REPLY_MS), MAX_REPLY_MS);
    this.#database = client.canSelect ? 'unasked' : 0;
  }

  get connection(): Connection {
    return this.#spare ?? this.client;
  }

  state(): ReturnType<Connection['state']> {
    const state = this.client.state();
    return this.#spare && state !== 'closed' ? 'ready' : state;
  }

  /** Whether a reply on `connection` is still worth waiting for. */
  mayAnswer(connection: Connection): boolean {
    return this.state() === 'ready' && (connection === this.connection || connection === this.#demoted);
  }

  send(connection: Connection, command: Command, args: Argument[]): Promise<unknown> {
    // Ask now, because it will be too late once the client is stuck.
    if (this.#database === 'unasked') void this.#askDatabase();
    if (connection === this.client) return connection.send(this.key, command, args);
    this.#spareUsedAt = realNow();
    this.#spareCommands++;
    return connection.send(this.key, command, args).finally(() => this.#spareCommands--);
  }

  failed(connection: Connection, failureKind: FailureKind): void {
    if (connection !== this.connection) return;
    if (failureKind === 'silent' || failureKind === 'demoted') this.#openSpare(failureKind);
    else if (failureKind === 'lost' || failureKind === 'login') this.#dropSpare();
  }

  /** Resolves with the server's run id, if the user may read that. Rejects if the server accepts no writes. */
  async probe(connection: Connection): Promise<string> {
    return `${await connection.send(this.key, 'eval', [PROBE, '1', this.key])}`;
  }

  /** Resolves with a function that opens another connection to the client's database. */
  async locate(): Promise<() => Connection> {
    if (this.client.canSelect && !this.#spare) await within(this.replyMs, this.#askDatabase());
    return () => this.#duplicate();
  }

  /**
   * Calls `listener` whenever open connections may now lead to the wrong server. Returns a function that removes
   * the listener.
   */
  onMove(listener: () => void): () => void {
    this.#onMove.add(listener);
    return () => void this.#onMove.delete(listener);
  }

  moved(): void {
    for (const listener of this.#onMove) listener();
  }

  close(): void {
    this.#isClosed = true;
    this.#dropSpare();
  }

  #duplicate(): Connection {
    const isSelected = this.client.canSelect && typeof this.#database === 'number';
    return this.client.duplicate(isSelected ? (this.#database as number) : undefined);
  }

  #askDatabase(): Promise<void> {
    return (this.#asking ??= this.client
      .send(this.key, 'client', ['info'])
      .then(
        (info) => void (this.#database = Number(/ db=(\d+)/.exec(`${info}`)?.[1] ?? 0)),
        (error) =>
          void (['denied', 'refused'].includes(classifyFailure(error)) && (this.#database = 'unknown')),
      )
      .finally(() => (this.#asking = undefined)));
  }

  #openSpare(failureKind: 'silent' | 'demoted'): void {
    // A spare on the wrong database would store messages where nobody looks.
    if (this.#isClosed || typeof this.#database !== 'number') return;
    if (realNow() - this.#spareOpenedAt < this.replyMs) return;
    this.#closeDemoted();
    // Closing it now would make a send uncertain that it is about to refuse.
    if (failureKind === 'demoted') this.#demoted = this.connection;
    else this.#spare?.close();
    this.#spare = this.#duplicate();
    this.#spareOpenedAt = this.#spareUsedAt = realNow();
    if (this.#client === 'well') this.#client = 'stuck';
    if (!this.#review.isSet) this.#review.set(REVIEW_MS);
    this.moved();
  }

  #closeDemoted(): void {
    if (this.#demoted !== this.client) this.#demoted?.close();
    this.#demoted = undefined;
  }

  #dropSpare(): void {
    if (!this.#spare) return;
    this.#closeDemoted();
    this.#review.clear();
    this.#spare.close();
    this.#spare = undefined;
    this.moved();
  }

  #reviewSpare(): void {
    const state = this.client.state();
    const isNeedless = this.#client === 'well' || realNow() - this.#spareUsedAt > UNUSED_MS;
    if (state === 'closed' || (isNeedless && this.#spareCommands === 0)) return this.#dropSpare();
    this.#review.set(REVIEW_MS);
    if (realNow() - this.#spareOpenedAt > this.replyMs) this.#closeDemoted();
    if (state !== 'ready' || this.#client !== 'stuck') return;
    this.#client = 'probed';
    // Compare the servers, because a primary that was cut off and replaced accepts writes until it finds out, and
    // then loses them.
    void this.probe(this.client)
      .then(async (server) => this.#spare !== undefined && server === (await this.probe(this.#spare)))
      .catch(() => false)
      .then((isSame) => (this.#client = isSame ? 'well' : 'stuck'));
  }
}
