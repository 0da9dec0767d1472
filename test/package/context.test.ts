// A user's function runs in the AsyncLocalStorage context of the call that handed it over.
// test/redis tries a consumer's handler.
import { AsyncLocalStorage } from 'node:async_hooks';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { afterAll, expect, test } from 'vitest';
import { flush, range } from '../support/helpers.js';
import { module } from '../workers/support.js';

const tenant = new AsyncLocalStorage();
const pool = new m.WorkerPool({ module, threads: 2 });
afterAll(() => pool.terminate());

/** Hands `fn` over while another tenant holds the lock. */
const behind = (make, lock, use, unlock) => (hand) => {
  const held = make();
  lock(held);
  const done = hand((fn) => use(held, fn));
  unlock(held);
  return done;
};
const behindMutex = (make, use) =>
  behind(
    make,
    (x) => x.lock(),
    use,
    (x) => x.unlock(),
  );

const inFullGroup = (use) => async (hand) => {
  const group = new m.TaskGroup({ limit: 1 });
  group.go(flush);
  await hand((fn) => use(group, fn));
  await group.wait();
};

/** Hands `fn` to a stage, whose source and output another tenant then uses. */
const inStage = (make) => async (hand) => {
  const source = new m.Channel();
  const stage = hand((fn) => make(source, fn));
  await source.send(1);
  await flush();
  for (const output of [stage].flat()) output.close();
  await [stage].flat()[0].stopped;
};

const dropping = (onDrop) => ({ overflow: 'drop-oldest', onDrop });
const one = { concurrency: 1 };

/** `hand(use)` calls `use(fn)` as the tenant who should be seen. Everything else is another tenant's. */
const CALLS = {
  go: (hand) => hand(m.go),
  'WaitGroup.go': (hand) => hand((fn) => new m.WaitGroup().go(fn)),
  'SharedWaitGroup.go': (hand) => hand((fn) => new m.SharedWaitGroup().go(fn)),
  'TaskGroup.go': inFullGroup((group, fn) => group.go(fn)),
  'TaskGroup.start': inFullGroup((group, fn) => group.start(fn)),
  'TaskGroup.tryGo': (hand, group = new m.TaskGroup()) => (hand((fn) => group.tryGo(fn)), group.wait()),
  'Mutex.withLock': behindMutex(
    () => new m.Mutex(),
    (x, fn) => x.withLock(fn),
  ),
  'SharedMutex.withLock': behindMutex(
    () => new m.SharedMutex(),
    (x, fn) => x.withLock(fn),
  ),
  'RWMutex.withLock': behindMutex(
    () => new m.RWMutex(),
    (x, fn) => x.withLock(fn),
  ),
  'RWMutex.withRLock': behindMutex(
    () => new m.RWMutex(),
    (x, fn) => x.withRLock(fn),
  ),
  'KeyedMutex.withLock': behindMutex(
    () => new m.KeyedMutex(),
    (x, fn) => x.withLock(undefined, fn),
  ),
  ...Object.fromEntries(
    ['Semaphore', 'SharedSemaphore'].map((kind) => [
      `${kind}.withPermits`,
      behind(
        () => new m[kind](1),
        (x) => x.acquire(),
        (x, fn) => x.withPermits(1, fn),
        (x) => x.release(),
      ),
    ]),
  ),
  'SingleFlight.do': (hand, flights = new m.SingleFlight()) =>
    Promise.all([hand((fn) => flights.do(1, fn)), flights.do(1, () => {})]),
  'SingleFlight.share': (hand, flights = new m.SingleFlight()) =>
    Promise.all([hand((fn) => flights.share(1, fn)), flights.share(1, () => {})]),
  'KeyedSemaphore.withPermits': behind(
    () => new m.KeyedSemaphore(1),
    (x) => x.acquire('key'),
    (x, fn) => x.withPermits('key', 1, fn),
    (x) => x.release('key'),
  ),
  "KeyedSemaphore's capacity": (hand) => hand((fn) => new m.KeyedSemaphore(() => (fn(), 1))).acquire('key'),
  "KeyedRateLimiter's options": (hand) =>
    hand((fn) => new m.KeyedRateLimiter(() => (fn(), { limit: 1, interval: 1 }))).acquire('key'),
  "once's first call": (hand) => hand((fn) => m.once(fn)()),
  afterAbort(hand, scope = m.withCancel()) {
    hand((fn) => m.afterAbort(scope.signal, fn));
    scope.cancel();
    return flush();
  },
  "Channel's onDrop": (hand) => hand((fn) => new m.Channel(1, dropping(fn))).sendMany([1, 2]),
  "a subscriber's onDrop"(hand, events = new m.Broadcast()) {
    hand((fn) => events.subscribe(1, dropping(fn)));
    return Promise.all([events.send(1), events.send(2)]);
  },
  'the onDrop of a subscriber that closes'(hand, events = new m.Broadcast()) {
    hand((onDrop) => events.subscribe(1, { overflow: 'close', onDrop }));
    return Promise.all([events.send(1), events.send(2)]);
  },
  "LruCache's onEvict": (hand) =>
    hand((onEvict) => new m.LruCache({ capacity: 1, onEvict }))
      .set(1, 1)
      .set(2, 2),
  mapConcurrent: inStage((source, fn) => m.mapConcurrent(source, fn, one)),
  "mapConcurrent's key": inStage((source, key) => m.mapConcurrent(source, String, { ...one, key })),
  async 'a keyed call that waited for the slot which a receive freed'(hand, source = new m.Channel(3)) {
    const stage = hand((fn) => m.mapConcurrent(source, fn, { ...one, key: String }));
    await source.sendMany(range(3));
    for (let i = 0; i < 3; i++) await flush().then(() => stage.receive());
    stage.close();
  },
  "mapConcurrent's onError": inStage((source, onError) =>
    m.mapConcurrent(source, () => Promise.reject(1), { ...one, onError }),
  ),
  ...Object.fromEntries(
    Object.entries({
      'Channel.from': m.Channel.from,
      merge: (source, options) => m.merge([source], options),
      tee: (source, options) => m.tee(source, 2, options),
      batch: (source, options) => m.batch(source, { size: 5, ...options }),
      mapConcurrent: (source, options) => m.mapConcurrent(source, String, { ...one, ...options }),
      'pool.map': (source, options) => pool.map('id', source, options),
    }).map(([name, make]) => [
      `${name}'s onUndelivered`,
      inStage((source, onUndelivered) => make(source, { onUndelivered })),
    ]),
  ),
  async "collect's onUndelivered"(hand, { signal, cancel } = m.withCancel(), source = new m.Channel()) {
    const all = hand((onUndelivered) => m.collect(source, { signal, onUndelivered }));
    await source.send(1);
    await flush();
    cancel();
    await all.catch(() => {});
  },
  "a source's body and clean-up": inStage((source, fn) =>
    m.Channel.from(
      (async function* () {
        try {
          yield fn(await source.receive());
        } finally {
          fn();
        }
      })(),
    ),
  ),
  "pool.map's onError": (hand) => m.collect(hand((onError) => pool.map('missing', [1], { onError }))),
  simulate: (hand) => Promise.all([simulate(() => {}), hand(simulate)]),
  explore: (hand) => hand((fn) => explore(fn, { runs: 2 })),
  "a wrapped fake's method": (hand) => simulate((sim) => hand(sim.wrap((fn) => fn()))),
  'sim.real': (hand) => simulate((sim) => hand(sim.real)),
  "same's equals": (hand) => hand((equals) => m.same({ value: 1 }, { value: 1 }, { equals })),
  "a sort's key": (hand) => hand((fn) => m.parallelSortBy(range(100), (n) => (fn(), n))),
  "a sort's onProgress": (hand) =>
    hand((onProgress) => m.parallelSort(Float64Array.from(range(600_000), Math.sin), { pool, onProgress })),
};

test.each(Object.entries(CALLS))('%s', async (_, play) => {
  const seen = new Set();
  const fn = () => void seen.add(tenant.getStore());
  await tenant.run('other', () => pool.runOnAll('id', [1]));
  await tenant.run('other', () => play((use) => tenant.run('owner', () => use(fn))));
  expect([...seen]).toEqual(['owner']);
});
