// Each activity returns `round`, which the soak repeats, and may return `finish`.
import assert from 'node:assert/strict';
import {
  after,
  batch,
  Channel,
  mapConcurrent,
  parallelSort,
  select,
  sharedArray,
  SharedChannel,
  SharedMutex,
  SharedSemaphore,
  SharedWaitGroup,
  sleep,
  TaskGroup,
  withCancel,
  type Receiver,
  type WaitOptions,
  type WorkerPool,
} from 'millrace';
import type { Ledger } from './ledger.js';
import { printed } from './printed.js';
import type * as Tasks from './tasks.js';

export interface Setting {
  random(): number;
  ledger: Ledger;
  pool: WorkerPool<typeof Tasks>;
  /** With `tasksPerThread`, `recycleAfter` and `init`. */
  sharingPool: WorkerPool<typeof Tasks>;
}

export interface Activity {
  round(): Promise<unknown>;
  finish?(): Promise<unknown>;
}

const FAULTS = ['ERR_THREAD_FAILED', 'ERR_TIMEOUT', 'ERR_CHANNEL_CLOSED'];

/** Swallows only the errors that the soak provokes. */
function expected(error: unknown): undefined {
  if (error !== 'abort' && !FAULTS.includes((error as { code: string }).code)) throw error;
}

/** Options that sometimes abort or time out within `ms`. */
function impatient(random: () => number, ms: number, odds = 0.2): WaitOptions {
  const way = random() / odds;
  if (way > 1) return {};
  if (way > 0.5) return { timeout: random() * ms };
  const controller = new AbortController();
  setTimeout(() => controller.abort('abort'), random() * ms);
  return { signal: controller.signal };
}

const times = <R>(count: number, task: (i: number) => Promise<R>): Promise<R[]> =>
  Promise.all(Array.from({ length: count }, (_, i) => task(i)));

/** An overloaded queue, a pool and a batch, stopped at a random moment. Each job is delivered or reported. */
function pipelines({ random, ledger, pool }: Setting): Activity {
  let next = 0;
  async function round() {
    const [jobs, { signal }] = [new Channel<number>(16), impatient(random, 5)];
    const report = (id: number) => ledger.complete(id);
    async function work(id: number) {
      assert.equal(await pool.run('square', [id % 1000, random() < 0.002]), (id % 1000) ** 2);
      return id;
    }
    const onError = (error: unknown, id: number) => (expected(error), report(id));
    const done = mapConcurrent(jobs, work, {
      concurrency: 4,
      ordered: random() < 0.5,
      onError,
      onUndelivered: report,
    });
    const groups = batch(done, { size: 8, maxWait: 1, signal, onUndelivered: report });
    for (let i = 0; i < 24; i++, next++) {
      if (jobs.trySend(next)) ledger.accept(next);
      else ledger.refused++;
    }
    jobs.close();
    try {
      for await (const group of groups) group.forEach(report);
    } catch (error) {
      expected(error);
    }
    await groups.stopped;
    for await (const id of jobs) report(id);
  }
  return { round };
}

function selects({ random, ledger }: Setting): Activity {
  let next = 0;
  async function round() {
    const lanes = [
      new Channel<number>(),
      new Channel<number>(2),
      new SharedChannel<number>(2, { codec: 'float64' }),
      new SharedChannel<number>(0, { codec: 'float64' }),
    ];
    const consumers = times(3, async () => {
      for (const open: (Receiver<number> | null)[] = [...lanes]; open.some(Boolean);) {
        const picked = await select([...open, after(1)], impatient(random, 1)).catch(expected);
        if (picked?.done) open[picked.case] = null;
        else if (typeof picked?.value === 'number') ledger.complete(picked.value);
      }
    });
    await times(100, async () => {
      const id = next++;
      const picked = await select(
        lanes.map((lane) => lane.sending(id)),
        impatient(random, 1),
      ).catch(expected);
      if (picked) ledger.accept(id);
      else ledger.refused++;
    });
    for (const lane of lanes) lane.close();
    await consumers;
  }
  return { round };
}

function tasks({ random, ledger, pool, sharingPool }: Setting): Activity {
  let next = 0;
  async function round() {
    const group = new TaskGroup({ limit: 3 });
    for (let i = 0; i < 10; i++) {
      group.go(async () => {
        const id = next++;
        const result = await (i % 2 === 0 ? pool : sharingPool)
          .run('dawdle', [random() * 5, id], impatient(random, 10, 0.05))
          .catch(expected);
        const wasPrinted = printed.done.delete(id);
        if (result === undefined) return ledger.refused++;
        assert.ok(wasPrinted, 'a result came before what its task printed');
        ledger.accept(id);
        ledger.complete(result);
      });
    }
    await group.wait();
    for (const isPrepared of (await sharingPool.runOnAll('wasPrepared').catch(expected)) ?? [])
      assert.ok(isPrepared);
  }
  return { round };
}

function sharedChannels({ random, ledger, pool }: Setting): Activity {
  async function round() {
    const channel = new SharedChannel<{ n: number; padding: string }>(Math.floor(random() ** 3 * 64), {
      codec: 'json',
      maxMessageBytes: 256,
    });
    const crashAt = random() < 0.1 ? Math.floor(random() * 500) : -1;
    // A task that never started holds no channel, so the caller closes it.
    const producer = pool.run('count', [channel, 500, crashAt], impatient(random, 20, 0.1)).then(
      () => true,
      (error) => (channel.close(error), expected(error)),
    );
    let received = 0;
    try {
      for await (const { n, padding } of channel) {
        assert.equal(padding.length, n % 200);
        ledger.accept(received++);
        ledger.complete(n);
        assert.equal(n, received - 1);
      }
    } catch (error) {
      expected(error);
    }
    if (await producer) assert.equal(received, 500);
    else ledger.refused++;
  }
  return { round };
}

function sorts({ random, ledger, pool }: Setting): Activity {
  async function round() {
    const length = 150_000 + Math.floor(random() * 500_000);
    const data = random() < 0.5 ? sharedArray(Float64Array, length) : new Int32Array(length);
    // A permutation, as the stride is a prime that is larger than the length.
    for (let i = 0; i < length; i++) data[i] = (i * 1_000_003) % length;
    const sorted = await parallelSort(data, { pool, threads: 2, ...impatient(random, 30) }).catch(expected);
    ledger.accept(length);
    if (!sorted) data.sort();
    if (data.every((value, i) => value === i)) ledger.complete(length);
    await sleep(20);
  }
  return { round };
}

function streams({ random, ledger, pool, sharingPool }: Setting): Activity {
  async function round() {
    const { signal, timeout } = impatient(random, 5, 0.1);
    const values = (random() < 0.5 ? pool : sharingPool).stream('counting', [300], {
      capacity: Math.floor(random() * 32),
      signal,
      timeout,
    });
    let received = 0;
    try {
      for await (const n of values) {
        ledger.accept(received);
        ledger.complete(n);
        assert.equal(n, received++);
      }
      assert.equal(received, 300);
    } catch (error) {
      expected(error);
      ledger.refused++;
    }
    await values.stopped;

    const scope = withCancel();
    const spinning = pool.run('spin', [scope.signal]).catch(expected);
    await sleep(1);
    scope.cancel('enough');
    assert.equal((await spinning) ?? 'enough', 'enough');
  }
  return { round };
}

function locks({ random, ledger, pool, sharingPool }: Setting): Activity {
  const [mutex, permits, counters] = [new SharedMutex(), new SharedSemaphore(2), sharedArray(Int32Array, 2)];
  let next = 0;
  async function round() {
    const group = new SharedWaitGroup();
    group.add(6);
    const waiter = sharingPool.run('awaitGroup', [group]).catch(expected);
    await times(6, async () => {
      const id = next++;
      ledger.accept(id);
      await pool.run('addUnderLock', [mutex, permits, counters, random() < 0.01]).catch(expected);
      ledger.complete(id);
      group.done();
    });
    assert.equal((await waiter) ?? 0, 0);
    assert.deepEqual([mutex.locked, permits.available], [false, 2]);
  }
  return { round };
}

export const activities = { pipelines, selects, tasks, sharedChannels, streams, locks, sorts };
