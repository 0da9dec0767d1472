import { warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import type { RedisChannelError } from '../errors.js';
import { tell } from '../hooks.js';
import type { Settings } from '../options.js';

/**
 * Tells the user when Redis goes and when it is back. It is back when a call that was in trouble gets through,
 * or any call while none is in trouble: a server that refuses writes still answers `stats`.
 */
export class Status {
  readonly #troubled = new Set<object>();
  #isAvailable = true;
  #hasWarned = false;

  constructor(private readonly settings: Settings) {}

  failed(call: { readonly startedAt: number }, error: RedisChannelError): void {
    const { onStatus, offlineTimeout } = this.settings;
    this.#troubled.add(call);
    if (this.#isAvailable) {
      this.#isAvailable = false;
      tell('onStatus', onStatus, { available: false, error });
    }
    if (onStatus || this.#hasWarned || realNow() - call.startedAt < offlineTimeout) return;
    this.#hasWarned = true;
    warn(error.message);
  }

  answered(call: object): void {
    if (this.#isAvailable || (this.#troubled.size > 0 && !this.#troubled.has(call))) return;
    this.#isAvailable = true;
    this.#hasWarned = false;
    tell('onStatus', this.settings.onStatus, { available: true });
  }

  ended(call: object): void {
    this.#troubled.delete(call);
  }
}
