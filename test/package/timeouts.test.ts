// What an error says of a wait that timed out, and of options that are nearly right. test/redis tries its own waits.
import * as m from 'millrace';
import { afterAll, expect, test } from 'vitest';
import { range, warnings } from '../support/helpers.js';
import { module } from '../workers/support.js';

const pool = new m.WorkerPool({ module, threads: 1 });
afterAll(() => pool.terminate());

const [wait, named] = [{ timeout: 0 }, { name: 'oats' }];
const never = () => new Promise(() => {});
const channel = (name = 'oats') => new m.Channel(0, { name });
const shared = (capacity) => new m.SharedChannel(capacity, named);
const rate = { limit: 0, interval: 1 };
/** Calls `method` twice, so that the second call waits. */
const twice = (object, method, ...args) => (object[method](...args), object[method](...args, wait));
const counting = (group) => (group.add(), group);
const busy = (group = new m.TaskGroup({ limit: 1 })) => (group.go(never), group);
const reasonOf = (scope) => m.sleep(Infinity, scope);
const endless = {
  value: 1,
  get right() {
    return this;
  },
};
const numbers = () => Float64Array.from(range(300_000), Math.sin);

test.each([
  ['receive', 'oats', () => channel().receive(wait)],
  ['receive', undefined, () => new m.ChannelQueue().dequeue(wait)],
  ['receive', 'oats', () => shared(0).receiveMany(2, wait)],
  ['receiveSync', 'oats', () => shared(0).receiveSync(wait)],
  ['send', 'oats', () => channel().sendMany([1], wait)],
  ['sendSync', 'oats', () => shared(0).sendSync(1, wait)],
  ['sendSync', 'oats', () => twice(shared(1), 'sendSync', 1)],
  ['select', 'oats, rye', () => m.select([channel(), channel('rye').sending(1), never()], wait)],
  ['broadcast', undefined, (news = new m.Broadcast()) => (news.subscribe(), news.send(1, wait))],
  ['sleep', undefined, () => m.sleep(Infinity, wait)],
  ['collect', 'oats', () => m.collect(channel('source'), { ...wait, ...named })],
  [
    'mapConcurrent',
    'oats',
    () => m.mapConcurrent([1], never, { concurrency: 1, itemTimeout: 0, ...named }).next(),
  ],
  ['walk', 'oats', () => m.walk({ value: 1 }, channel(), wait)],
  ['same', undefined, () => m.same(endless, endless, wait)],
  ['Mutex.lock', 'oats', () => twice(new m.Mutex(named), 'guard')],
  ['RWMutex.lock', 'oats', () => twice(new m.RWMutex(named), 'lock')],
  ['Semaphore.acquire', 'oats', () => twice(new m.Semaphore(1, named), 'acquire', 1)],
  ['KeyedMutex.lock', 'rye', () => twice(new m.KeyedMutex(), 'lock', 'rye')],
  ['KeyedSemaphore.acquire', '7', () => twice(new m.KeyedSemaphore(1), 'acquire', 7, 1)],
  ['KeyedSemaphore.acquire', 'oats', () => twice(new m.KeyedSemaphore(1, named), 'acquire', 7, 1)],
  ['RateLimiter.acquire', undefined, () => twice(new m.RateLimiter(rate), 'acquire', 1)],
  ['KeyedRateLimiter.acquire', 'rye', () => twice(new m.KeyedRateLimiter(rate), 'acquire', 'rye', 1)],
  ['Cond.wait', undefined, (cond = new m.Cond()) => (cond.locker.lock(), cond.wait(wait))],
  ['WaitGroup.wait', 'oats', () => counting(new m.WaitGroup(named)).wait(wait)],
  ['TaskGroup.wait', undefined, () => busy().wait(wait)],
  ['TaskGroup.start', undefined, () => busy().start(never, wait)],
  ['SingleFlight.do', undefined, () => new m.SingleFlight().do(1, never, wait)],
  ['SingleFlight.share', undefined, () => new m.SingleFlight().share(1, never, wait)],
  ['withTimeout', undefined, () => reasonOf(m.withTimeout(undefined, 0))],
  ['withDeadline', undefined, () => reasonOf(m.withDeadline(undefined, new Date(0)))],
  ['SharedMutex.lock', undefined, () => twice(new m.SharedMutex(), 'lock')],
  ['SharedMutex.lockSync', undefined, () => twice(new m.SharedMutex(), 'lockSync')],
  ['SharedSemaphore.acquireSync', undefined, () => twice(new m.SharedSemaphore(1), 'acquireSync', 1)],
  ['SharedWaitGroup.wait', undefined, () => counting(new m.SharedWaitGroup()).wait(wait)],
  ['SharedWaitGroup.waitSync', undefined, () => counting(new m.SharedWaitGroup()).waitSync(wait)],
  ['parallelSort', undefined, () => m.parallelSort(numbers(), { ...wait, pool })],
  ['parallelArgsort', undefined, () => m.parallelArgsort(numbers(), wait)],
  ['parallelSortBy', undefined, () => m.parallelSortBy([...numbers()], String, wait)],
])('a TimeoutError names %s and %s', async (operation, resourceName, call) => {
  const error = await (async () => call())().catch((error) => error);
  expect(error).toBeInstanceOf(m.TimeoutError);
  expect([error.operation, error.resourceName, error.message]).toEqual([
    operation,
    resourceName,
    `timed out after 0 ms in ${operation}${resourceName ? ` on "${resourceName}"` : ''}`,
  ]);
});

test.each([
  ['runOnAll', () => pool.runOnAll('nap', [9999], wait)],
  ['stream', () => m.collect(pool.stream('count', [Infinity, [0, 0]], wait))],
  ['map', () => pool.map('nap', [9999], wait).next()],
])("a TimeoutError names the pool's %s", (method, call) =>
  expect(call()).rejects.toMatchObject({
    operation: `WorkerPool.${method}`,
    resourceName: expect.stringMatching(/nap|count/),
  }),
);

test('timeout gets one warning that names the option which was meant', () => {
  const warned = warnings();
  for (let i = 0; i < 2; i++) m.mapConcurrent([], String, { concurrency: 1, timeout: 5 });
  pool.map('echo', [], { timeout: 5 });
  void new m.WorkerPool({ timeout: 5 });
  expect(warned).toEqual(
    ['itemTimeout', 'idleTimeout'].map((name) => `unknown option "timeout": did you mean "${name}"?`),
  );
});

test.each([
  ['a wait', (signal) => m.sleep(1, { signal })],
  ['a stage', (signal) => m.Channel.from([], { signal })],
  ['a group', (signal) => new m.TaskGroup({ signal })],
  ['a scope', (signal) => m.withTimeout(signal, 1)],
  ['afterAbort', (signal) => m.afterAbort(signal, String)],
  ['select', (signal) => m.select([signal])],
])('%s that is given the owner of a signal says to pass its .signal', async (_, call) => {
  const attempt = async (value) => call(value);
  for (const owner of [m.withCancel(), new m.TaskGroup(), new AbortController()])
    await expect(attempt(owner)).rejects.toThrow(/an AbortSignal.*: pass its \.signal$/);
  await expect(attempt({ signal: 1 })).rejects.toThrow(/received an instance of Object$/);
});
