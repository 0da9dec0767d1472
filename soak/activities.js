// Each activity gives `round`, which the soak repeats, and may give `finish`.
import assert from 'node:assert/strict';
import { after, Channel, parallelSort, select, sharedArray, SharedChannel, sleep, TaskGroup } from 'millrace';
import { startService } from '../examples/service/service.js';

const FAULTS = ['ERR_THREAD_FAILED', 'ERR_TIMEOUT', 'ERR_CHANNEL_CLOSED'];

/** Swallows only the errors that the soak provokes. */
function expected(error) {
  if (error !== 'abort' && !FAULTS.includes(error.code)) throw error;
}

/** Options that sometimes abort or time out within `ms`. */
function impatient(random, ms, odds = 0.2) {
  const way = random() / odds;
  if (way > 1) return {};
  if (way > 0.5) return { timeout: random() * ms };
  const controller = new AbortController();
  setTimeout(() => controller.abort('abort'), random() * ms);
  return { signal: controller.signal };
}

const times = (count, task) => Promise.all(Array.from({ length: count }, (_, i) => task(i)));

async function service({ random, ledger, pool }) {
  const { url, shutDown } = await startService({
    workers: 4,
    queueSize: 16,
    timeout: 100,
    async work({ id }) {
      for (let square; square !== (id % 1000) ** 2;)
        square = await pool.run('square', [id % 1000, random() < 0.005]).catch(expected);
      return id;
    },
    write: (ids) => ids.forEach((id) => ledger.complete(id)),
  });
  let next = 0;
  async function post() {
    const id = next++;
    const response = await fetch(url, { method: 'POST', body: JSON.stringify({ id }) });
    const body = await response.json();
    if (response.status === 503) return ledger.refused++;
    assert.ok(response.status === 504 || body === id, `job ${id} got ${response.status}`);
    ledger.accept(id);
  }
  return { round: () => times(48, post), finish: shutDown };
}

function selects({ random, ledger }) {
  let next = 0;
  async function round() {
    const lanes = [new Channel(), new Channel(2), new SharedChannel(2, { codec: 'float64' })];
    const consumers = times(3, async () => {
      for (const open = [...lanes]; open.some(Boolean);) {
        const picked = await select([...open, after(1)], impatient(random, 1)).catch(expected);
        if (picked?.done) open[picked.case] = null;
        else if (picked?.case < lanes.length) ledger.complete(picked.value);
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

function tasks({ random, ledger, pool }) {
  let next = 0;
  async function round() {
    const group = new TaskGroup({ limit: 3 });
    for (let i = 0; i < 10; i++) {
      group.go(async () => {
        const id = next++;
        const result = await pool
          .run('dawdle', [random() * 5, id], impatient(random, 10, 0.05))
          .catch(expected);
        if (result === undefined) return ledger.refused++;
        ledger.accept(id);
        ledger.complete(result);
      });
    }
    await group.wait();
  }
  return { round };
}

function sharedChannels({ random, ledger, pool }) {
  async function round() {
    const channel = new SharedChannel(1 + Math.floor(random() * 64), { codec: 'json', maxMessageBytes: 256 });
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

function sorts({ random, ledger, pool }) {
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

export const activities = { service, selects, tasks, sharedChannels, sorts };
