/** Subscribes to the library's tracing channels. */
import { diag } from '@opentelemetry/api';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { PoolRunEvent, PoolTaskEvent, WaitEvent } from '../index.js';
import type { RedisProcessEvent, RedisSendEvent } from '../redis/index.js';

export interface Events {
  'millrace.wait': WaitEvent;
  'millrace.pool.run': PoolRunEvent;
  'millrace.pool.task': PoolTaskEvent;
  'millrace.redis.send': RedisSendEvent;
  'millrace.redis.process': RedisProcessEvent;
}

export class Subscriptions {
  readonly #unsubscribes: (() => void)[] = [];

  /**
   * An error from the SDK goes to OpenTelemetry's diagnostic log. Node would otherwise make it an uncaught
   * exception.
   */
  on<Name extends keyof Events>(
    name: Name,
    phase: 'start' | 'asyncEnd',
    listener: (event: Events[Name]) => void,
  ): void {
    const channel = `tracing:${name}:${phase}`;
    const guarded = (event: unknown): void => {
      try {
        listener(event as Events[Name]);
      } catch (error) {
        diag.error(`millrace could not report an event of ${channel}`, error);
      }
    };
    subscribe(channel, guarded);
    this.#unsubscribes.push(() => unsubscribe(channel, guarded));
  }

  clear(): void {
    for (const each of this.#unsubscribes.splice(0)) each();
  }
}

/** A registered symbol, because every copy of the package on a thread receives the events of all copies. */
const REPORTED_TO = /* @__PURE__ */ Symbol.for('millrace.otel.reportedTo');

/**
 * Returns `true` only the first time for this event and this tracer or meter, however many times `instrument` was
 * called.
 */
export function claim(event: object, reporter: object): boolean {
  const reporters = ((event as { [REPORTED_TO]?: object[] })[REPORTED_TO] ??= []);
  if (reporters.includes(reporter)) return false;
  reporters.push(reporter);
  return true;
}
