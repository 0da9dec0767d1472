import Bottleneck from 'bottleneck';
import {
  Channel,
  KeyedList,
  KeyedRateLimiter,
  KeyedSemaphore,
  mapConcurrent,
  type KeyOptions,
} from 'millrace';
import { LAST_RELEASE, loadRelease } from '../large-peers.js';
import { expectEqual, heapGrowth, perItem, perMessage } from '../measure.js';
import { alone, type Row } from '../row.js';

const MILLION = 1_000_000;
const LONG = { repeats: 3 };
/** A cost is level if a hundred thousand times the keys make it at most half as large again. */
const LEVEL = 0.67;

const plain = async (value: number): Promise<number> => value;

const mapping = (options: KeyOptions<number>, map = mapConcurrent): Promise<number> =>
  perItem(MILLION, (source) => map(source, plain, { concurrency: 16, ...options }), LONG);

const over = (keys: number): KeyOptions<number> => ({ key: (value) => value % keys });

/** No call ends until the whole source has been read. */
function withBacklog(keys: number): Promise<number> {
  const map = (source: Iterable<number>): AsyncIterable<number> => {
    const gate = new Channel<never>();
    const opened = gate.next();
    function* thenOpen(): Generator<number> {
      yield* source;
      gate.close();
    }
    const options = { concurrency: 16, lookahead: Infinity, ...over(keys) };
    return mapConcurrent(thenOpen(), (value) => opened.then(() => value), options);
  };
  return perItem(MILLION, map, LONG);
}

/** Items of one key pass one at a time, so that their key comes and goes, while the calls of `keys` others never end. */
async function besideRunning(keys: number): Promise<number> {
  const source = new Channel<number>();
  const results = mapConcurrent(source, (value) => (value < 0 ? new Promise<never>(() => {}) : value), {
    concurrency: Infinity,
    key: (value) => Math.min(value, 0),
  });
  for (let key = 1; key <= keys; key++) await source.send(-key);
  return perMessage(100_000, async (count) => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += await source.send(i).then(() => results.receive());
    return sum;
  });
}

/** Times `step`, which returns its argument, on a subject that was made for `size` keys. */
function steps<Subject>(make: (size: number) => Subject, step: (subject: Subject, i: number) => number) {
  return (size: number): Promise<number> => {
    const subject = make(size);
    return perMessage(
      MILLION,
      async (count) => {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += step(subject, i);
        return sum;
      },
      LONG,
    );
  };
}

const level = (name: string, measure: (keys: number) => Promise<number>): Row => ({
  name,
  unit: 'ns',
  contenders: { millrace: () => measure(MILLION), '10 keys': () => measure(10) },
  targets: [{ against: ['10 keys'], atLeast: LEVEL }],
});

function withKeys<Limit extends { tryAcquire(key: number): boolean }>(limit: Limit, keys: number): Limit {
  for (let key = 1; key <= keys; key++) expectEqual(limit.tryAcquire(-key), true);
  return limit;
}

const slide = steps(
  (size) => KeyedList.from(Array.from({ length: size }, (_, i) => [i, i])),
  (window, i) => {
    window.add(window.at(-1)[0] + 1, i);
    window.delete(window.at(0)[0]);
    return window.at(-1)[1];
  },
);

/** 10,000 calls at once over 1,000 tenants, each of whom has the tokens for them. */
const admitting = (open: () => (tenant: string, value: number) => Promise<number>) => () =>
  perMessage(
    10_000,
    async (count) => {
      const admit = open();
      const values = await Promise.all(
        Array.from({ length: count }, (_, i) => admit(`tenant ${i % 1000}`, i)),
      );
      return values.reduce((sum, value) => sum + value);
    },
    LONG,
  );

/** Each tenant passes a limiter and a semaphore, inside a keyed stage. All three are still in use at the end. */
async function growthOverTenants(): Promise<number> {
  const rates = new KeyedRateLimiter<string>({ limit: 1, interval: 20 });
  const slots = new KeyedSemaphore<string>(1);
  const tenants = new Channel<string>(64);
  const serve = (tenant: string): Promise<void> => slots.withPermits(tenant, 1, () => rates.acquire(tenant));
  const served = mapConcurrent(tenants, serve, { concurrency: 16, key: (tenant) => tenant });
  const growth = await heapGrowth(async () => {
    for (let i = 0; i < MILLION; i++) await Promise.all([tenants.send(`tenant ${i}`), served.receive()]);
  });
  expectEqual(rates.size + slots.size + Number(served.closed), 0);
  return growth;
}

export default [
  {
    name: 'an item with no key',
    unit: 'ns',
    contenders: {
      millrace: () => mapping({}),
      [LAST_RELEASE]: async () => mapping({}, (await loadRelease(LAST_RELEASE)).mapConcurrent),
    },
    targets: [{ against: [LAST_RELEASE], atLeast: 1 }],
  },
  {
    name: 'an item, over 10 keys',
    unit: 'ns',
    contenders: { millrace: () => mapping(over(10)), 'no key': () => mapping({}) },
    targets: [{ against: ['no key'], atLeast: 0.5 }],
  },
  {
    name: 'an item, over 1M keys',
    unit: 'ns',
    contenders: {
      millrace: () => mapping(over(MILLION)),
      'no key': () => mapping({}),
      '10 keys': () => mapping(over(10)),
    },
    targets: [
      { against: ['no key'], atLeast: 0.5 },
      { against: ['10 keys'], atLeast: LEVEL },
    ],
  },
  level('the same, with all 1M items waiting', withBacklog),
  level('an item, beside 1M keys that are running', besideRunning),
  level(
    'a KeyedSemaphore key, beside 1M that are held',
    steps(
      (keys) => withKeys(new KeyedSemaphore<number>(1), keys),
      (slots, i) => (slots.tryAcquire(i % 10) ? (slots.release(i % 10), i) : NaN),
    ),
  ),
  level(
    'a KeyedRateLimiter key, beside 1M that refill',
    steps(
      (keys) => withKeys(new KeyedRateLimiter<number>({ limit: 1, interval: 3_600_000, burst: 1e9 }), keys),
      (rates, i) => (rates.tryAcquire(i % 10) ? i : NaN),
    ),
  ),
  {
    name: 'a call through a keyed limiter',
    unit: 'ns',
    contenders: {
      millrace: admitting(() => {
        const rates = new KeyedRateLimiter({ limit: 10, interval: 60_000, burst: 10 });
        return (tenant, value) => rates.acquire(tenant).then(() => plain(value));
      }),
      bottleneck: admitting(() => {
        const group = new Bottleneck.Group({ reservoir: 10 });
        return (tenant, value) => group.key(tenant).schedule(plain, value);
      }),
    },
    targets: [{ against: ['bottleneck'], atLeast: 1 }],
  },
  alone('heap growth over 1M tenants', 'MB', 2, growthOverTenants),
  {
    name: 'a step of a KeyedList window of 200K',
    unit: 'ns',
    contenders: { millrace: () => slide(200_000), 'at 2K': () => slide(2000) },
    // The larger window's `Map` does not fit in the cache.
    targets: [{ against: ['at 2K'], atLeast: 0.33 }],
  },
] satisfies Row[];
