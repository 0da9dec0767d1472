/** The histograms and counters that are recorded from events. */
import type { Counter, Histogram, Meter } from '@opentelemetry/api';
import { messagingAttributes, poolAttributes, withOutcome } from './attributes.js';
import { claim, type Events, type Subscriptions } from './events.js';

/** In seconds. A wait on this thread may last microseconds, or as long as a minute behind a backlog. */
const WAIT_BUCKETS = [0.0001, 0.0005, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];
/** The buckets that the messaging conventions recommend. */
const MESSAGING_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

export interface Instruments {
  meter: Meter;
  durations: Record<'wait' | 'queue' | 'run' | 'send' | 'process', Histogram>;
  sent: Counter;
  consumed: Counter;
}

export function instrumentsOf(meter: Meter): Instruments {
  const seconds = (name: string, description: string, explicitBucketBoundaries: number[]): Histogram =>
    meter.createHistogram(name, { description, unit: 's', advice: { explicitBucketBoundaries } });
  const messages = (name: string, description: string): Counter =>
    meter.createCounter(name, { description, unit: '{message}' });
  return {
    meter,
    durations: {
      wait: seconds(
        'millrace.wait.duration',
        'How long calls were blocked on something with a name.',
        WAIT_BUCKETS,
      ),
      queue: seconds(
        'millrace.pool.queue.duration',
        'How long pool calls waited for a thread.',
        WAIT_BUCKETS,
      ),
      run: seconds('millrace.pool.run.duration', 'How long pool calls ran on their thread.', WAIT_BUCKETS),
      send: seconds('messaging.client.operation.duration', 'How long sends took.', MESSAGING_BUCKETS),
      process: seconds(
        'messaging.process.duration',
        'How long attempts at a message took.',
        MESSAGING_BUCKETS,
      ),
    },
    sent: messages('messaging.client.sent.messages', 'Messages that were sent, or that failed to be.'),
    consumed: messages('messaging.client.consumed.messages', 'Deliveries whose attempt has ended.'),
  };
}

export function recordMetrics(events: Subscriptions, current: () => Instruments): void {
  const on = <Name extends keyof Events>(
    name: Name,
    record: (event: Events[Name], to: Instruments) => void,
  ): void =>
    events.on(name, 'asyncEnd', (event) => {
      const instruments = current();
      if (claim(event, instruments.meter)) record(event, instruments);
    });

  on('millrace.wait', (event, { durations }) => {
    const attributes = { 'millrace.name': event.name, 'millrace.operation': event.operation };
    durations.wait.record(event.durationMs! / 1000, withOutcome(attributes, event));
  });
  on('millrace.pool.run', (event, { durations }) => {
    const attributes = withOutcome(poolAttributes(event), event);
    // A refused call is recorded with a duration of 0, so that dashboards show the load that a pool sheds.
    durations.queue.record((event.queuedMs ?? 0) / 1000, attributes);
    if (event.runMs !== undefined) durations.run.record(event.runMs / 1000, attributes);
  });
  on('millrace.redis.send', (event, { durations, sent }) => {
    const { name, count = 1, sent: accepted = 0 } = event;
    const attributes = withOutcome(messagingAttributes(name, 'send'), event);
    durations.send.record(event.durationMs! / 1000, attributes);
    if (accepted > 0) sent.add(accepted, messagingAttributes(name, 'send'));
    if ('error' in event) sent.add(count - accepted, attributes);
  });
  on('millrace.redis.process', (event, { durations, consumed }) => {
    const attributes = withOutcome(messagingAttributes(event.name, 'process'), event);
    durations.process.record(event.durationMs! / 1000, attributes);
    consumed.add(1, attributes);
  });
}
