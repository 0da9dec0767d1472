/** Keeps the watched objects, and reports their readings at each collection. */
import type { Attributes, BatchObservableResult, Meter, Observable } from '@opentelemetry/api';
import { nameAttribute } from './attributes.js';
import { METRICS, readerOf, type GaugeReader, type GaugeReading, type Watchable } from './readings.js';

function nameOf(thing: object): string | undefined {
  const { name } = thing as { name?: unknown };
  return typeof name === 'string' ? name : undefined;
}

/** One collection's readings, by series. */
class Series extends Map<string, [GaugeReading[0], number, Attributes]> {
  add(thing: object, readings: GaugeReading[], combine: (a: number, b: number) => number): void {
    const name = nameOf(thing);
    for (const [metric, value, operation] of readings) {
      const key = JSON.stringify([metric, name, operation]);
      const attributes = { ...nameAttribute(name), ...(operation && { 'millrace.operation': operation }) };
      this.set(key, [metric, combine(this.get(key)?.[1] ?? 0, value), attributes]);
    }
  }
}

export class Gauges {
  /** Each call of `watch` that has not been undone. */
  readonly #watches = new Map<number, [Watchable, GaugeReader]>();
  #lastId = 0;
  #detach: (() => void) | undefined;

  watch(thing: Watchable): () => void {
    const id = ++this.#lastId;
    this.#watches.set(id, [thing, readerOf(thing)]);
    return () => void this.#watches.delete(id);
  }

  /**
   * Reports to `meter` from now on. Redis channels have a separate callback, so that a slow server delays no other
   * reading.
   */
  attach(meter: Meter): void {
    this.#detach?.();
    const instruments = new Map<string, Observable>();
    for (const [name, [unit, description, kind]] of Object.entries(METRICS)) {
      const create = kind === 'counter' ? 'createObservableCounter' : 'createObservableGauge';
      instruments.set(name, meter[create](name, { unit, description }));
    }
    const report = (result: BatchObservableResult, series: Series): void => {
      for (const [metric, value, attributes] of series.values())
        result.observe(instruments.get(metric)!, value, attributes);
    };
    const callbacks = [
      (result: BatchObservableResult) => report(result, this.#readLocal()),
      async (result: BatchObservableResult) => report(result, await this.#readRemote()),
    ];
    const all = [...instruments.values()];
    for (const callback of callbacks) meter.addBatchObservableCallback(callback, all);
    this.#detach = () => callbacks.forEach((callback) => meter.removeBatchObservableCallback(callback, all));
  }

  stop(): void {
    this.#detach?.();
    this.#detach = undefined;
    this.#watches.clear();
  }

  /** The readings of objects with the same name are added up. */
  #readLocal(): Series {
    const series = new Series();
    for (const [thing, reader] of new Map(this.#watches.values()))
      if (!reader.isRemote) series.add(thing, reader.read(), (a, b) => a + b);
    return series;
  }

  /** Redis channels with the same name are the same stored channel, so their readings are not added up. */
  async #readRemote(): Promise<Series> {
    const series = new Series();
    await Promise.all(
      Array.from(new Map(this.#watches.values()), async ([thing, reader]) => {
        if (reader.isRemote) series.add(thing, await reader.read(), Math.max);
      }),
    );
    return series;
  }
}
