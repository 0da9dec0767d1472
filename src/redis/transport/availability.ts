import { warn } from '../../internal/host.js';
import { realNow } from '../../internal/time/current-clock.js';
import type { RedisChannelError } from '../errors.js';
import { notifyHook } from '../hooks.js';
import type { ChannelSettings } from '../options.js';

/**
 * Tells the user when Redis becomes unavailable, and when it is back. It is back when a call that was failing
 * succeeds, or when any call succeeds while none is failing. Not just any reply counts, because a server that
 * refuses writes still answers `stats`.
 */
export class AvailabilityReporter {
  readonly #failing = new Set<object>();
  #isAvailable = true;
  #hasWarned = false;

  constructor(private readonly settings: ChannelSettings) {}

  failed(call: { readonly startedAt: number }, error: RedisChannelError): void {
    const { onStatus, offlineTimeout } = this.settings;
    this.#failing.add(call);
    if (this.#isAvailable) {
      this.#isAvailable = false;
      notifyHook('onStatus', onStatus, { available: false, error });
    }
    if (onStatus || this.#hasWarned || realNow() - call.startedAt < offlineTimeout) return;
    this.#hasWarned = true;
    warn(error.message);
  }

  answered(call: object): void {
    if (this.#isAvailable || (this.#failing.size > 0 && !this.#failing.has(call))) return;
    this.#isAvailable = true;
    this.#hasWarned = false;
    notifyHook('onStatus', this.settings.onStatus, { available: true });
  }

  ended(call: object): void {
    this.#failing.delete(call);
  }
}
