// What tasks print.
import { SharedChannel } from 'millrace';
import { expect, test, vi } from 'vitest';
import { range } from '../support/helpers.js';
import { makeGate, makeTroubledPool as makePool } from './support.js';

function capture(stream = 'stdout') {
  const chunks = [];
  vi.spyOn(process[stream], 'write').mockImplementation(
    (chunk) => chunks.push(Buffer.from(chunk).toString()) > 0,
  );
  return chunks;
}

test('tasks that log all settle, each after its own lines', async () => {
  const [pool, out, err] = [makePool({ tasksPerThread: 40 }), capture(), capture('stderr')];
  const seen = (n) => out.includes(`start ${n}\n`) && err.includes(`end ${n}\n`);
  expect(await Promise.all(range(40).map((n) => pool.run('logAround', [n]).then(seen)))).not.toContain(false);
});

test('write takes what it does anywhere, and refuses what it does anywhere', async () => {
  const out = capture();
  await expect(makePool().run('logEveryWay')).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
  expect(out.join('')).toBe('hi there é\n');
});

test('a thread that logs without end waits for the pool, whose event loop keeps turning', async () => {
  const [pool, out, stop] = [makePool(), capture(), new AbortController()];
  const logging = pool.run('logLines', [Infinity], { signal: stop.signal });
  await vi.waitUntil(() => out.length > 0, 20_000);
  let most = 0;
  for (let turn = 0; turn < 10; turn++) {
    const before = out.length;
    Atomics.wait(makeGate().words, 0, 0, 20); // Time for thousands of lines.
    await new Promise(setImmediate);
    most = Math.max(most, out.length - before);
  }
  const printedInTime = out.length;
  stop.abort('stop');
  await expect(logging).rejects.toBe('stop');
  await pool.close();
  expect([most < 1000, out.length - printedInTime < 2000]).toEqual([true, true]);
  expect(out).toEqual(range(out.length).map((n) => `${n}\n`));
});

test('it does not wait for a pool that is blocked on it, and the backlog comes out over several turns', async () => {
  const [pool, out, channel] = [makePool(), capture(), new SharedChannel(1)];
  await pool.run('id');
  const logging = pool.run('logLines', [5000, channel]);
  expect(channel.receiveSync({ timeout: 20_000 })).toBe('done');
  await new Promise(setImmediate);
  expect(out.length).toBeLessThan(5000);
  await logging;
  expect(out).toEqual(range(5000).map((n) => `${n}\n`));
});

test('a line from after its task has ended comes out with no further call', async () => {
  const [pool, out, gate] = [makePool({ idleTimeout: Infinity }), capture(), makeGate()];
  await pool.run('logLater', [gate.words]);
  await new Promise((resolve) => setTimeout(resolve, 120)); // The pool has stopped watching.
  gate.open();
  await vi.waitUntil(() => out.includes('later\n'), 20_000);
});
