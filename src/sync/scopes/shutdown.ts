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
/** A launcher such as npm forwards a Ctrl-C that the terminal has also delivered. Nobody means two this close. */
const ECHO_MS = 500;

class ShutdownNode extends CancelNode {
  readonly #names: readonly string[];
  /** What a process signal does now. */
  #next: 'cancel' | 'ignore' | 'kill' = 'cancel';
  #isCancelled = false;

  constructor(parent: AbortSignal | undefined, names: readonly string[]) {
    super(parent, { hearsProcess: true });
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

  /** Not while an echo may come, since with no listener it would kill. */
  #stopListening(): void {
    if (this.#next === 'ignore') return;
    for (const name of this.#names) hostProcess()?.off?.(name, this.#onSignal);
  }

  readonly #onSignal = (name: NodeJS.Signals): void => {
    // With no listener left, the signal has its usual effect and the usual exit status.
    if (this.#next === 'kill') process.removeAllListeners(name).kill(process.pid, name);
    if (this.#next !== 'cancel') return;
    this.#next = 'ignore';
    // The extra turn delivers an echo that came while the thread was busy.
    new RealTimeTimer(() => nextTurn(() => this.#endEchoes())).set(ECHO_MS);
    const reason = new Error(`the process received ${name}`);
    super.cancel(Object.assign(reason, { name: 'AbortError', code: 'ERR_SHUTDOWN', signal: name }));
  };

  #endEchoes(): void {
    this.#next = 'kill';
    if (this.#isCancelled) this.#stopListening();
  }
}

/**
 * Go's `signal.NotifyContext`: a scope that the first SIGINT or SIGTERM cancels, with an `AbortError` whose
 * `signal` names it. Another within half a second is taken for the same request, and a later one kills the
 * process. Cancelling the scope stops the listening.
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
