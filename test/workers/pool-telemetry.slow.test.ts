import { context, propagation } from '@opentelemetry/api';
import { AlwaysOffSampler } from '@opentelemetry/sdk-trace';
import { collect, parallelSort, SharedMutex } from 'millrace';
import { expect, test, vi } from 'vitest';
import {
  failureOf,
  idOf,
  inRequest,
  instrumented,
  newSdk,
  parentOf,
  startTelemetry,
} from '../otel/support.js';
import { PHASES, recordEvents, subscribeTo, SUCCEEDED } from '../support/events.js';
import { flush, range, watch } from '../support/helpers.js';
import { makeGate, makePool, occupy } from './support.js';

const RUN = 'millrace.pool.run';
const module = new URL('../otel/tasks.js', import.meta.url);
const tracedPool = (options?) => makePool({ module, name: 'mill', ...options });

/** Keeps this thread busy, so that it reads no reply meanwhile. */
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test.each([
  ['run', (pool) => pool.run('where', [1]).then((each) => [each]), 1],
  [
    'run with a transfer',
    (pool, bytes = new ArrayBuffer(8)) =>
      pool.run('where', [bytes], { transfer: [bytes] }).then((each) => [each]),
    1,
  ],
  ['runOnAll', (pool) => pool.runOnAll('where'), 2],
  ['map', (pool) => collect(pool.map('where', range(3))), 3],
  ['stream', (pool) => collect(pool.stream('whereEach', [3])), 1],
])("%s: the task's spans are children of the call's, and that of the caller's", async (_, call, count) => {
  const [{ spans }, pool] = [startTelemetry(), tracedPool({ threads: 2, tasksPerThread: 4 })];
  for (const { traceId, spanId, result } of await Promise.all(
    range(3).map(() => inRequest(() => call(pool))),
  )) {
    const runs = spans().filter((span) => parentOf(span) === spanId);
    expect(runs.map(failureOf)).toEqual(range(count).map(() => undefined));
    expect(new Set(result.map((each) => `${each.traceId} ${each.parent}`))).toEqual(
      new Set(runs.map((run) => `${traceId} ${idOf(run)}`)),
    );
  }
});

test('a task gets its arguments and nothing more, its baggage, and no context of the task before', async () => {
  const [{ telemetry }, pool] = [startTelemetry(), tracedPool()];
  const carrying = propagation.setBaggage(
    context.active(),
    propagation.createBaggage({ mill: { value: 'north' } }),
  );
  expect(await context.with(carrying, () => pool.run('baggage', ['mill']))).toBe('north');
  const traced = pool.run('where', ['a', ['b']]);
  telemetry.stop();
  expect(await Promise.all([traced, pool.run('where')])).toMatchObject([
    { args: ['a', ['b']], parent: expect.any(String) },
    { args: [], parent: undefined },
  ]);
});

test('a trace that is not sampled is not sampled on the thread, and its calls are still measured', async () => {
  const [{ spans, points }, pool] = [startTelemetry({ sampler: new AlwaysOffSampler() }), tracedPool()];
  const { traceId, result } = await inRequest(() => pool.run('where'));
  expect([result, spans()]).toEqual([{ traceId, parent: undefined, args: [] }, []]);
  expect(await points('millrace.pool.run.duration')).toMatchObject([{ count: 1 }]);
});

test('a provider that is not registered still reaches the thread, whatever else is instrumented', async () => {
  const [sdk, pool] = [newSdk(), tracedPool()];
  for (const options of [{}, sdk.providers, {}]) instrumented(options);
  const { parent } = await pool.run('where');
  expect(sdk.spans().map(idOf)).toEqual([parent]);
});

test('time in the queue and time on the thread are told apart', async () => {
  const [events, pool] = [recordEvents(RUN), makePool({ name: 'mill' })];
  const [held, gate] = [await occupy(pool), makeGate()];
  const queued = pool.run('hold', [gate.words]);
  block(60);
  held.open();
  await gate.reached();
  block(40);
  gate.open();
  await queued;
  const { name, task, queuedMs, runMs, durationMs, phases } = events()[1];
  expect([name, task, phases, queuedMs >= 59, runMs >= 39, queuedMs + runMs <= durationMs]).toEqual([
    'mill',
    'hold',
    SUCCEEDED,
    true,
    true,
    true,
  ]);
});

test('neither counts the time until a caller that is busy reads the reply', async () => {
  const [events, pool] = [recordEvents(RUN), tracedPool()];
  const marks = await pool.run('makeMarks');
  const calls = range(2).map(() => pool.run('mark'));
  // The second task begins only when the first has ended.
  while (Atomics.load(marks, 0) < 2) block(1);
  block(50);
  await Promise.all(calls);
  const { durationMs, queuedMs, runMs } = events()[1];
  expect(durationMs - queuedMs - runMs).toBeGreaterThan(49);
});

test("a call's span and its histograms have the pool's name, the task and its time in the queue, in seconds", async () => {
  const [{ spans, points }, events] = [startTelemetry(), recordEvents(RUN)];
  await tracedPool().run('echo', ['secret']);
  const [[{ queuedMs, runMs }], attributes] = [
    events(),
    { 'millrace.name': 'mill', 'millrace.task': 'echo' },
  ];
  expect(spans().map((span) => [span.name, span.attributes])).toEqual([
    ['run echo', { ...attributes, 'millrace.pool.queue.duration': queuedMs / 1000 }],
  ]);
  expect(await points('millrace.pool.queue.duration')).toEqual([
    { ...attributes, count: 1, sum: queuedMs / 1000 },
  ]);
  expect(await points('millrace.pool.run.duration')).toEqual([
    { ...attributes, count: 1, sum: runMs / 1000 },
  ]);
});

test.each([
  ['throws', (pool) => pool.run('raise', [new RangeError('no')]), 'RangeError', true],
  ['throws undefined', (pool) => pool.run('raise'), '_OTHER', true],
  ['is unknown', (pool) => pool.run('missing'), 'TypeError', true],
  ['ends its thread', (pool) => pool.run('exit', [3]), 'ThreadError', true],
  ['leaves an uncaught error', (pool) => pool.run('throwWhileRunning'), 'ThreadError', true],
  [
    'fails in a stream',
    (pool) => collect(pool.stream('failAfter', [[1]])),
    expect.stringMatching(/Error$/),
    true,
  ],
  ['has arguments that cannot be sent', (pool) => pool.run('echo', [() => {}]), 'TypeError', false],
  ['times out in the queue', (pool) => pool.run('echo', [1], { timeout: 0 }), 'TimeoutError', false],
  [
    'is aborted as it runs',
    async (pool, stop = new AbortController()) =>
      (await occupy(pool, stop).finally(() => stop.abort())).result,
    'AbortError',
    true,
  ],
  [
    'is cut short by terminate',
    async (pool) => (await occupy(pool).finally(() => pool.terminate())).result,
    'PoolClosedError',
    true,
  ],
  ['comes after close', (pool) => (pool.close(), pool.run('echo')), 'PoolClosedError', false],
])('a call that %s marks its span', async (_, call, type, began) => {
  const [{ spans, points }, events] = [startTelemetry(), recordEvents(RUN)];
  const [{ status }] = await Promise.allSettled([call(tracedPool())]);
  expect([status, spans().map(failureOf), events().map(({ phases }) => phases)]).toEqual([
    'rejected',
    [type],
    [PHASES],
  ]);
  expect(await points('millrace.pool.queue.duration')).toMatchObject([{ 'error.type': type, count: 1 }]);
  expect(await points('millrace.pool.run.duration')).toHaveLength(+began);
});

test('a span has its exception, and a module that cannot load fails every span', async () => {
  const [{ spans }, pool] = [
    startTelemetry(),
    tracedPool({ init: { task: 'raise', args: [new RangeError('no grain')] } }),
  ];
  await Promise.allSettled(range(3).map(() => pool.run('echo')));
  const failed = {
    status: { message: 'no grain' },
    events: [{ name: 'exception', attributes: { 'exception.type': 'RangeError' } }],
  };
  expect(spans()).toMatchObject([failed, failed, failed]);
});

test('a call that a full queue refuses has a span, and the gauges show why', async () => {
  const [{ spans, telemetry, collect }, pool] = [startTelemetry(), tracedPool({ maxQueue: 2 })];
  telemetry.watch(pool);
  await Promise.allSettled([pool.run('echo'), pool.run('raise'), pool.run('raise')]);
  const held = await occupy(pool);
  const calls = Promise.allSettled(range(3).map(() => pool.run('id')));
  await flush();
  expect(spans('run id').map(failureOf)).toEqual(['QueueFullError']);
  const gauges = (await collect()).filter(({ descriptor }) => !descriptor.name.endsWith('duration'));
  expect(
    gauges.map(
      ({ descriptor, dataPoints: [{ attributes, value }] }) =>
        `${descriptor.name} ${attributes['millrace.name']} ${value}`,
    ),
  ).toEqual(
    ['threads mill 1', 'running mill 1', 'queued mill 2', 'completed mill 1', 'failed mill 2'].map(
      (each) => `millrace.pool.${each}`,
    ),
  );
  held.open();
  await calls;
});

test.each([
  [undefined, undefined],
  [new RangeError('enough'), 'RangeError'],
])('a stream that its reader closes with %s ends its span with that', async (reason, type) => {
  const [{ spans }, pool] = [startTelemetry(), tracedPool()];
  const stream = pool.stream('whereEach', [Infinity]);
  await stream.receive();
  stream.close(reason);
  await stream.stopped;
  expect(spans().map(failureOf)).toEqual([type]);
});

test("a sort's steps are no calls of the user's, and have no spans", async () => {
  const [{ spans }, pool] = [startTelemetry(), tracedPool({ threads: 2 })];
  await pool.runOnAll('id');
  await parallelSort(Float64Array.from(range(300_000), Math.sin), { pool });
  expect([pool.stats.completed > 2, spans().length]).toEqual([true, 2]);
});

test('a thread publishes each task, with the headers that can be sent', async () => {
  const pool = tracedPool();
  await pool.run('subscribe');
  await pool.run('echo');
  subscribeTo(RUN, {
    start: ({ headers }) => Object.assign(headers, { id: 'a', count: 1n, fn() {}, broken: '\ud800' }),
  });
  await pool.run('raise').catch(() => {});
  expect(await pool.run('events')).toEqual([
    ...SUCCEEDED.map((phase) => `${phase} echo {}`),
    ...PHASES.map((phase) => `${phase} raise {"id":"a"}`),
  ]);
});

test("a shared lock counts another thread's waiters, until that thread dies", async () => {
  const [pool, mutex, gate] = [makePool(), new SharedMutex(), makeGate()];
  await mutex.lock();
  const calls = watch(pool.run('waitInLine', [mutex, gate.words]));
  await gate.reached();
  await vi.waitUntil(() => mutex.waiting === 1, 30_000);
  await pool.terminate();
  expect([mutex.waiting, calls.status]).toEqual([0, 'rejected']);
});

test("a pool's name must be a string", () => {
  expect(() => makePool({ name: 5 })).toThrow('name must be a string');
});
