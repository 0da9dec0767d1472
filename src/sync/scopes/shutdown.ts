import { LONGEST_HOST_DELAY } from '../../internal/time-constants.js';
import { typeError } from '../../internal/check.js';
import { builtin, hostProcess } from '../../internal/host.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { CancelNode } from './cancel-tree.js';
import { NodeScope, type Scope } from './scope.js';

/** Options for `withShutdown`. */
export interface ShutdownOptions {
  /** The process signals to listen for. The default is `['SIGINT', 'SIGTERM']`. */
  on?: readonly string[] | undefined;
}

const CATCHABLE = /^SIG(?!KILL$|STOP$)[A-Z\d]+$/;

class ShutdownNode extends CancelNode {
  readonly #names: readonly string[];
  readonly #process = hostProcess();
  #signalled = false;
  /** A listener for a process signal does not itself keep the process alive. */
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(parent: AbortSignal | undefined, names: readonly string[]) {
    super(parent);
    this.#names = names;
    if (this.signal.aborted) return;
    for (const name of names) this.#process?.on?.(name, this.#onSignal);
  }

  override cancel(reason?: unknown): void {
    for (const name of this.#names) this.#process?.off?.(name, this.#onSignal);
    super.cancel(reason);
  }

  protected override counted(): void {
    if (this.waits > 0) {
      this.#keepAlive ??= builtin('timers')?.setInterval(() => {}, LONGEST_HOST_DELAY);
    } else if (this.#keepAlive) {
      builtin('timers')!.clearInterval(this.#keepAlive);
      this.#keepAlive = undefined;
    }
  }

  readonly #onSignal = (name: NodeJS.Signals): void => {
    if (this.#signalled) {
      // With no listener left, the signal has its usual effect and the usual exit status.
      process.removeAllListeners(name).kill(process.pid, name);
      return;
    }
    this.#signalled = true;
    const reason = new Error(`the process received ${name}`);
    super.cancel(Object.assign(reason, { name: 'AbortError', code: 'ERR_SHUTDOWN', signal: name }));
  };
}

/**
 * Go's `signal.NotifyContext`: a scope that the first SIGINT or SIGTERM cancels, with an `AbortError` whose
 * `signal` names it. A second one kills the process. Cancelling the scope stops the listening.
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
