import {
  context,
  metrics,
  trace,
  type Context,
  type MeterProvider,
  type TracerProvider,
} from '@opentelemetry/api';
import { Subscriptions } from './events.js';
import { Gauges } from './gauges.js';
import { instrumentsOf, recordMetrics, type Instruments } from './metrics.js';
import type { Watchable } from './readings.js';
import { deliveryContexts, Spans } from './spans.js';

/** Options for `instrument`. */
export interface InstrumentOptions {
  /** Where spans go. The default is the global provider. */
  tracerProvider?: TracerProvider | undefined;
  /** Where metrics go. The default is the global provider. */
  meterProvider?: MeterProvider | undefined;
}

/** The result of `instrument`. */
export interface Telemetry extends Disposable {
  /**
   * Reports the state of `thing` under its name at each collection, and keeps it from being garbage collected
   * meanwhile. Returns a function that stops watching. Throws a `TypeError` for anything that is not watchable.
   */
  watch(thing: Watchable): () => void;
  /**
   * The context of a delivery's `process` span, for `context.with`, or the active context if it has no span. Code that
   * reads `deliveries()` needs it to continue the trace. A handler of `consume` already runs in it.
   */
  contextOf(delivery: { readonly id: string; readonly attempt: number }): Context;
  /** Stops reporting and watching, and ends the open spans. Calling it again does nothing. */
  stop(): void;
}

/** The instrumentation scope of every span and metric. */
const SCOPE = 'millrace';

function checkProvider(name: string, provider: unknown, method: string): void {
  if (provider !== undefined && typeof Object(provider)[method] !== 'function')
    throw new TypeError(
      `${name} must be an object with ${method}, received ${provider === null ? null : typeof provider}`,
    );
}

/**
 * Reports this thread's waits, pool calls and Redis messages to OpenTelemetry, until `stop`. Call it in each thread
 * that should report. If it is called twice, each provider still receives everything only once.
 *
 * @example
 * ```ts
 * import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
 * import { MeterProvider } from '@opentelemetry/sdk-metrics';
 * import { Channel } from 'millrace';
 * import { instrument } from 'millrace/otel';
 *
 * const exporter = new PrometheusExporter({ preventServerStart: true });
 * const telemetry = instrument({ meterProvider: new MeterProvider({ readers: [exporter] }) });
 * telemetry.watch(new Channel<number>(10, { name: 'orders' }));
 *
 * const { metrics } = (await exporter.collect()).resourceMetrics.scopeMetrics[0];
 * console.log(metrics.find(({ descriptor }) => descriptor.name === 'millrace.channel.capacity')?.dataPoints[0].value);
 * telemetry.stop();
 * // Output:
 * // 10
 * ```
 */
export function instrument(options: InstrumentOptions = {}): Telemetry {
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`options must be an object, received ${String(options)}`);
  if ('getTracer' in options || 'getMeter' in options)
    throw new TypeError(
      'options must be an object such as { tracerProvider, meterProvider }, received a provider',
    );
  const { tracerProvider, meterProvider } = options;
  checkProvider('tracerProvider', tracerProvider, 'getTracer');
  checkProvider('meterProvider', meterProvider, 'getMeter');

  const [events, gauges] = [new Subscriptions(), new Gauges()];
  let isStopped = false;
  let bound: [MeterProvider, Instruments] | undefined;

  /** The global providers are looked up at each use, as an SDK may be registered later. */
  function currentInstruments(): Instruments {
    const provider = meterProvider ?? metrics.getMeterProvider();
    if (bound?.[0] !== provider) {
      bound = [provider, instrumentsOf(provider.getMeter(SCOPE))];
      gauges.attach(bound[1].meter);
    }
    return bound[1];
  }

  function stop(): void {
    isStopped = true;
    events.clear();
    gauges.stop();
    spans.endAll();
  }

  currentInstruments();
  recordMetrics(events, currentInstruments);
  const spans = new Spans(events, () => (tracerProvider ?? trace).getTracer(SCOPE));
  return {
    watch(thing) {
      if (isStopped) return () => {};
      currentInstruments();
      return gauges.watch(thing);
    },
    contextOf: (delivery) => deliveryContexts.get(delivery) ?? context.active(),
    stop,
    [Symbol.dispose]: stop,
  };
}
