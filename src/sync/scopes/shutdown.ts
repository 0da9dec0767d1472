import { typeError } from '../../internal/check.js';
import { hostProcess } from '../../internal/host.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { nextTurn } from '../../internal/time/next-turn.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';
import { CancelNode } from './cancel-tree.js';
import { NodeScope, type Scope } from './scope.js';

/** Options for `withShutdown`. */
export interface ShutdownOptions {
  /** The process signals to listen for. The default is `['SIGINT', 'SIGTERM']`. */
  on?: readonly string[] | undefined;
}

const CATCHABLE = /^SIG(?!KILL$|STOP$)[A-Z\d]+$/;
/**
 * A launcher such as npm forwards a Ctrl-C that the terminal has also delivered. Two signals this close together
 * count as one.
 */
const DUPLICATE_SIGNAL_MS = 500;

class ShutdownNode extends CancelNode {
  readonly #names: readonly string[];
  /** What the next process signal will do. */
  #next: 'cancel' | 'ignore' | 'kill' = 'cancel';
  #isCancelled = false;

  constructor(parent: AbortSignal | undefined, names: readonly string[]) {
    super(parent, { listensToProcess: true });
    this.#names = names;
    if (this.signal.aborted) return;
    for (const name of names) hostProcess()?.on?.(name, this.#onSignal);
  }

  override cancel(reason?: unknown): void {
    this.#isCancelled = true;
    this.#stopListening();
    super.cancel(reason);
  }

  protected override ended(): void {
    this.#stopListening();
  }

  /** Keeps listening while a duplicate signal may arrive, because with no listener it would kill the process. */
  #stopListening(): void {
    if (this.#next === 'ignore') return;
    for (const name of this.#names) hostProcess()?.off?.(name, this.#onSignal);
  }

  readonly #onSignal = (name: NodeJS.Signals): void => {
    // With no listener left, the signal has its usual effect and the usual exit status.
    if (this.#next === 'kill') process.removeAllListeners(name).kill(process.pid, name);
    if (this.#next !== 'cancel') return;
    this.#next = 'ignore';
    // The extra turn of the event loop delivers a duplicate that arrived while the thread was busy.
    new RealTimeTimer(() => nextTurn(() => this.#stopIgnoring())).set(DUPLICATE_SIGNAL_MS);
    const reason = new Error(`the process received ${name}`);
    super.cancel(Object.assign(reason, { name: 'AbortError', code: 'ERR_SHUTDOWN', signal: name }));
  };

  #stopIgnoring(): void {
    this.#next = 'kill';
    if (this.#isCancelled) this.#stopListening();
  }
}

/**
 * Go's `signal.NotifyContext`: returns a scope that the first SIGINT or SIGTERM cancels. The reason is an
 * `AbortError` whose `signal` property names the signal. A second signal within half a second is ignored as a
 * duplicate, and a later one kills the process. Cancelling the scope removes the listeners.
 *
 * @example
 * ```ts
 * import { sleep, withShutdown } from 'millrace';
 *
 * const { signal } = withShutdown();
 * process.kill(process.pid, 'SIGTERM'); // As your platform would.
 * await sleep(60_000, { signal }).catch((error) => console.log(error.message));
 * // Output:
 * // the process received SIGTERM
 * ```
 */
export function withShutdown(parent?: AbortSignal, options: ShutdownOptions = {}): Scope {
  const { on = ['SIGINT', 'SIGTERM'] } = checkOptionNames(options, 'on');
  if (!Array.isArray(on)) throw typeError('on', 'an array of signal names', on);
  for (const name of on) {
    if (!CATCHABLE.test(name))
      throw typeError('each of on', "a signal that can be caught, such as 'SIGTERM'", name);
  }
  return new NodeScope(new ShutdownNode(parent, [...new Set<string>(on)]));
}
