import { getEventListeners } from 'node:events';
import { Channel, go, once, SharedWaitGroup, SingleFlight, sleep, TaskGroup, WaitGroup } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { flush, isPending, range, runCode } from '../support/helpers.js';

test('go starts after its caller, and an unhandled error ends the process', async () => {
  const add = vi.fn((a, b) => a + b);
  const sum = go(add, 1, 2);
  expect(add).not.toHaveBeenCalled();
  expect(await sum).toBe(3);
  await expect(go(5)).rejects.toThrow('fn must be a function');
  expect(await runCode('m.go(() => { throw new Error("panic") })')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('panic'),
  });
});

test.each([WaitGroup, SharedWaitGroup])(
  '%o waits for zero, can be reused, and never goes negative',
  async (Group) => {
    const group = new Group();
    await group.wait();
    for (let round = 0; round < 2; round++) {
      group.add(2);
      const waits = [group.wait(), group.wait()];
      group.done();
      await expect(group.go(() => Promise.reject('bad'))).rejects.toBe('bad');
      await expect(group.wait({ timeout: 1 })).rejects.toThrow('timed out');
      expect(() => group.add(-2)).toThrow('must not go negative');
      expect(await isPending(Promise.race(waits))).toBe(true);
      group.done();
      await Promise.all(waits);
    }
  },
);

test('once repeats its result or its error, and refuses to call itself', () => {
  const fn = vi.fn(() => undefined);
  const first = once(fn);
  expect([first(), first(), fn.mock.calls.length]).toEqual([undefined, undefined, 1]);
  const body = vi.fn(() => looping());
  const looping = once(body);
  for (let i = 0; i < 2; i++) expect(looping).toThrow('must not call itself');
  expect(body).toHaveBeenCalledOnce();
});

describe('SingleFlight', () => {
  test('callers share one call and its error, and cancelling one spares the rest', async () => {
    const [flights, answers] = [new SingleFlight(), new Channel()];
    const fn = vi.fn(() => answers.receive());
    const impatient = flights.do('a', fn, { timeout: 1 });
    const patient = [flights.do('a', fn), flights.do('a', fn), flights.do('b', fn)];
    await expect(impatient).rejects.toThrow('timed out');
    await answers.sendMany([1, 2]);
    expect(await Promise.all(patient)).toEqual([1, 1, 2]);
    const failing = Promise.allSettled([flights.do('a', fn), flights.do('a', fn)]);
    answers.close('bad');
    expect([(await failing).map(({ reason }) => reason), fn.mock.calls.length]).toEqual([['bad', 'bad'], 3]);
  });

  test('an old call cannot evict a newer one after forget', async () => {
    const [flights, answers] = [new SingleFlight(), new Channel()];
    const old = flights.do('a', () => answers.receive());
    flights.forget('a');
    const newer = flights.do('a', () => answers.receive());
    await answers.send('old');
    expect(await old).toBe('old');
    const joined = flights.do('a', () => 'third');
    await answers.send('new');
    expect([await newer, await joined]).toEqual(['new', 'new']);
  });
});

describe('TaskGroup', () => {
  test('the first error is the cause, and wait rejects with it after all have ended', async () => {
    const [group, first] = [new TaskGroup({ limit: 2 }), new Error('first')];
    const seen = [];
    group.go((signal) =>
      sleep(Infinity, { signal }).catch(
        async (reason) => (await flush(), seen.push(reason), Promise.reject('second')),
      ),
    );
    group.go(() => Promise.reject(first));
    group.go((signal) => seen.push(signal.reason));
    await expect(group.wait()).rejects.toBe(first);
    expect(seen).toEqual([first, first]);
  });

  test('the limit holds, and tasks may add tasks', async () => {
    const group = new TaskGroup({ limit: 3 });
    let [running, most, ended] = [0, 0, 0];
    const task = async () => {
      most = Math.max(most, ++running);
      await flush();
      running--;
      if (++ended < 10) group.go(task);
    };
    expect(range(4).map(() => group.tryGo(task))).toEqual([true, true, true, false]);
    range(5).forEach(() => group.go(task));
    await group.wait();
    expect([most, ended, group.signal.aborted]).toEqual([3, 17, true]);
  });

  test('it follows a parent signal, and lets go of it', async () => {
    const parent = new AbortController();
    await new TaskGroup({ signal: parent.signal }).wait();
    expect(getEventListeners(parent.signal, 'abort')).toEqual([]);
    const group = new TaskGroup({ signal: parent.signal });
    group.go((signal) => sleep(Infinity, { signal }));
    parent.abort('stop');
    await expect(group.wait()).rejects.toBe('stop');
    expect(new TaskGroup({ signal: parent.signal }).signal.reason).toBe('stop');
  });
});
