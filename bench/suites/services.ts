import { Readable } from 'node:stream';
import { mapConcurrent, sleep, TaskGroup, withTimeout } from 'millrace';
import { pMapIterable } from 'p-map';
import { expectEqual, heapGrowth, perItem, perMessage } from '../measure.js';
import { alone, type Row } from '../row.js';

const COUNT = 100_000;
const concurrency = 16;

const mapping = (map: (source: Iterable<number>) => AsyncIterable<number>) => () => perItem(COUNT, map);

const plain = async (value: number): Promise<number> => value;

/** `open` returns a signal and the way to cancel it. */
const scopes = (open: (parent: AbortSignal) => [AbortSignal, () => void]) => () =>
  perMessage(20_000, async (count) => {
    const parent = new AbortController();
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const [signal, cancel] = open(parent.signal);
      cancel();
      if (signal.aborted) sum += i;
    }
    return sum;
  });

async function growthOnOneParent(use: (parent: AbortSignal) => unknown): Promise<number> {
  const parent = new AbortController();
  const growth = await heapGrowth(async () => {
    for (let i = 0; i < 1e6; i++) {
      await use(parent.signal);
      if (i % 10_000 === 0) await sleep(0);
    }
  });
  expectEqual(parent.signal.aborted, false);
  return growth;
}

export default [
  {
    name: 'mapConcurrent, an item',
    headline: 'mapConcurrent',
    unit: 'ns',
    contenders: {
      millrace: mapping((source) => mapConcurrent(source, plain, { concurrency })),
      'p-map': mapping((source) => pMapIterable(source, plain, { concurrency })),
      'Readable.map': mapping((source) => Readable.from(source).map(plain, { concurrency })),
    },
    targets: [
      { against: ['p-map'], atLeast: 1 },
      { against: ['Readable.map'], atLeast: 1 },
    ],
  },
  {
    name: 'the same, with a signal for each call',
    unit: 'ns',
    contenders: {
      millrace: mapping((source) =>
        mapConcurrent(source, async (value, _, signal) => (signal.aborted ? NaN : value), { concurrency }),
      ),
      'p-map': mapping((source) =>
        pMapIterable(source, async (value) => (new AbortController().signal.aborted ? NaN : value), {
          concurrency,
        }),
      ),
    },
    targets: [{ against: ['p-map'], atLeast: 1 }],
  },
  {
    name: 'a timeout scope, made and cancelled',
    unit: 'ns',
    contenders: {
      millrace: scopes((parent) => {
        const { signal, cancel } = withTimeout(parent, 60_000);
        return [signal, cancel];
      }),
      'AbortSignal.any': scopes((parent) => {
        const controller = new AbortController();
        return [
          AbortSignal.any([parent, controller.signal, AbortSignal.timeout(60_000)]),
          () => controller.abort(),
        ];
      }),
    },
    targets: [{ against: ['AbortSignal.any'], atLeast: 1 }],
  },
  alone('heap growth over 1M scopes', 'MB', 5, () =>
    growthOnOneParent((parent) => {
      const { signal, cancel } = withTimeout(parent, 60_000);
      cancel(signal.aborted);
    }),
  ),
  alone('heap growth over 1M dropped groups', 'MB', 5, () =>
    growthOnOneParent((signal) => new TaskGroup({ signal }).signal),
  ),
] satisfies Row[];
