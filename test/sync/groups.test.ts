import { getEventListeners, once as onceEmitted } from 'node:events';
import {
  Channel,
  go,
  once,
  SharedWaitGroup,
  SingleFlight,
  sleep,
  SyncError,
  TaskGroup,
  trackWaits,
  WaitGroup,
} from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { flush, isPending, range, runCode, warnings } from '../support/helpers.js';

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

describe('an async once', () => {
  const helper = async (call, depth) => (await flush(), depth ? await helper(call, depth - 1) : call());

  test.each([
    ['after an await', async (call) => (await sleep(0), call())],
    ['from a then', (call) => sleep(0).then(call)],
    ['from deep in its helpers', (call) => helper(call, 15)],
    ['from a task that it awaits', (call) => Promise.all([go(call)])],
    ['through another once', (call) => once(async () => (await flush(), call()))()],
  ])('refuses to call itself %s', async (_, body) => {
    const looping = once(() => body(looping));
    for (let i = 0; i < 2; i++) await expect(looping()).rejects.toThrow(SyncError);
  });

  test('is shared with other callers, and with tasks and timers that it does not await', async () => {
    const [gate, calls, tracker] = [new Channel(), [], trackWaits()];
    const other = once(async () => (await flush(), shared()));
    const shared = once(async () => {
      calls.push(go(shared), new Promise((resolve) => setImmediate(() => resolve(shared()))));
      return gate.receive();
    });
    calls.push(shared(), shared(), other());
    await flush();
    await flush();
    expect([shared(), tracker.blocked().map(({ operation }) => operation)]).toEqual([
      shared(),
      ['receive', 'once', 'once'],
    ]);
    await gate.send(7);
    expect([await Promise.all(calls), tracker.blocked()]).toEqual([[7, 7, 7, 7, 7], []]);
    tracker.stop();
  });

  test('leaves a rejection that nobody handles to end the process, and Error as it was', async () => {
    const code = `const before = [Error.prepareStackTrace, Error.stackTraceLimit];
      m.once(async () => { throw new Error('panic') })();
      console.log(before[0] === Error.prepareStackTrace, before[1] === Error.stackTraceLimit);`;
    expect(await runCode(code)).toMatchObject({ code: 1, stdout: 'true true\n' });
  });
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

  test('share aborts its signal when the last caller has left, and the next caller starts afresh', async () => {
    const [flights, answers, signals] = [new SingleFlight(), new Channel(), []];
    const fn = (signal) => (signals.push(signal), answers.receive());
    const callers = [new AbortController(), new AbortController()];
    const left = Promise.allSettled([flights.share('a', fn, callers[0]), flights.do('a', fn, callers[1])]);
    const reasons = callers.map((caller, i) => (caller.abort(`left ${i}`), signals[0].reason));
    expect([reasons, (await left).map(({ reason }) => reason)]).toEqual([
      [undefined, 'left 1'],
      ['left 0', 'left 1'],
    ]);
    const fresh = flights.share('a', fn);
    await answers.send('too late');
    await flush();
    const joined = flights.share('a', fn);
    await answers.send('fresh');
    expect([await fresh, await joined, signals.map(({ aborted }) => aborted)]).toEqual([
      'fresh',
      'fresh',
      [true, false],
    ]);
  });

  test('a call that do started goes on with no caller, and is given no argument', async () => {
    const [flights, answers] = [new SingleFlight(), new Channel()];
    const fn = vi.fn(() => answers.receive());
    await expect(flights.do('a', fn, { timeout: 0 })).rejects.toThrow('timed out');
    const joined = flights.share('a', fn);
    await answers.send(1);
    expect([await joined, fn.mock.calls]).toEqual([1, [[]]]);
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

  test('calls stay joinable while other keys end, or are forgotten with no call', async () => {
    const [flights, gate] = [new SingleFlight(), new Channel()];
    for (const key of range(50)) flights.do(key, () => gate.next().then(() => key));
    for (const key of range(50, 50)) flights.forget(key);
    for (const key of range(200, 100)) await flights.do(key, () => {});
    const joined = range(50).map((key) => flights.do(key, () => 'a second call'));
    gate.close();
    expect(await Promise.all(joined)).toEqual(range(50));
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

describe('a TaskGroup that is disposed', () => {
  const dispose = (group) => group[Symbol.asyncDispose]();
  const untilAborted = (signal) => sleep(Infinity, { signal });

  test('aborts its tasks and waits for them, and ignores the errors that the abort caused', async () => {
    const [group, cleanUp, ran] = [new TaskGroup({ limit: 4 }), new Channel(), []];
    group.go(untilAborted);
    group.go((signal) => onceEmitted(new EventTarget(), 'never', { signal }));
    group.go((signal) =>
      untilAborted(signal).catch((cause) => Promise.reject(new Error('wrapped', { cause }))),
    );
    group.go((signal) => untilAborted(signal).finally(() => cleanUp.next()));
    group.go((signal) => ran.push(signal.aborted));
    await flush();
    const disposed = dispose(group);
    expect([await isPending(disposed), ran]).toEqual([true, [true]]);
    cleanUp.close();
    await disposed;
  });

  test('throws an error from the clean-up, once, though an abort error came first', async () => {
    const [group, looping] = [new TaskGroup(), new Error('clean-up failed')];
    looping.cause = looping;
    group.go(untilAborted);
    group.go((signal) => untilAborted(signal).catch(() => flush().then(() => Promise.reject(looping))));
    await expect(dispose(group)).rejects.toBe(looping);
    await dispose(group);
  });

  test.each([
    ['a task', (group) => group.go(() => Promise.reject(undefined)), undefined],
    ['its parent', (_, parent) => parent.abort(), expect.objectContaining({ name: 'AbortError' })],
  ])('throws the error by which %s had already stopped it', async (_, stop, expected) => {
    const parent = new AbortController();
    const group = new TaskGroup(parent);
    group.go(untilAborted);
    stop(group, parent);
    await flush();
    expect(await Promise.allSettled([dispose(group)])).toEqual([{ status: 'rejected', reason: expected }]);
  });

  test('does not throw what wait has thrown, but does after a wait that timed out', async () => {
    const [waited, impatient] = [new TaskGroup(), new TaskGroup()];
    for (const group of [waited, impatient]) {
      group.go(() => Promise.reject('jammed'));
      group.go(untilAborted);
    }
    const gate = new Channel();
    impatient.go(() => gate.next());
    await expect(waited.wait()).rejects.toBe('jammed');
    await expect(impatient.wait({ timeout: 0 })).rejects.toThrow('timed out');
    gate.close();
    await dispose(waited);
    await expect(dispose(impatient)).rejects.toBe('jammed');
  });
});

test.each([
  ['wait has resolved', (group) => group.wait()],
  ['wait has rejected', (group) => (group.go(() => Promise.reject('first')), group.wait().catch(() => {}))],
  ['disposal', (group) => group[Symbol.asyncDispose]()],
])('a task that is added after %s runs, and its error is a warning', async (_, end) => {
  const [group, warned, ran] = [new TaskGroup(), warnings(), vi.fn()];
  await end(group);
  group.go(ran);
  group.go(() => Promise.reject(new Error('the late task failed')));
  await flush();
  expect(ran).toHaveBeenCalledOnce();
  expect(warned).toEqual([expect.stringMatching(/after it had ended.*the late task failed\n.*groups\.test/)]);
  await expect(group[Symbol.asyncDispose]()).rejects.toThrow('the late task failed');
});
