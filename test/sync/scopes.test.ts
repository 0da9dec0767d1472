import { spawn } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import {
  afterAbort,
  TaskGroup,
  TimeoutError,
  withCancel,
  withDeadline,
  withShutdown,
  withTimeout,
} from 'millrace';
import { expect, test, vi } from 'vitest';
import { flush, heapUsed, isPending, printed, range, root, runCode } from '../support/helpers.js';

test('cancelling goes down a tree and not up, with the first reason', () => {
  const top = withCancel();
  const [left, right] = [withCancel(top.signal), withTimeout(top.signal, 1e6)];
  const leaf = withCancel(left.signal);
  left.cancel('left');
  expect([top, right, leaf].map(({ signal }) => signal.reason)).toEqual([undefined, undefined, 'left']);
  top.cancel('top');
  expect([left, right, withCancel(top.signal)].map(({ signal }) => signal.reason)).toEqual([
    'left',
    'top',
    'top',
  ]);
});

test('the earliest deadline wins, and gives a TimeoutError', () => {
  vi.useFakeTimers({ now: 0 });
  const outer = withDeadline(undefined, new Date(50));
  const scopes = [withTimeout(outer.signal, 20), withTimeout(outer.signal, 90), withCancel(outer.signal)];
  expect([...scopes, withCancel()].map(({ deadline }) => deadline?.getTime())).toEqual([
    20,
    50,
    50,
    undefined,
  ]);
  const signals = scopes.map(({ signal }) => signal);
  vi.advanceTimersByTime(49);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, false, false]);
  vi.advanceTimersByTime(1);
  expect([signals[1].reason, vi.getTimerCount()]).toEqual([expect.any(TimeoutError), 0]);
});

test('bad arguments are named', () => {
  expect(() => withTimeout(500)).toThrow(TypeError);
  expect(() => withCancel({})).toThrow('must be an AbortSignal');
  expect(() => withDeadline(undefined, new Date(NaN))).toThrow('date must be a valid Date');
  expect(() => withShutdown(undefined, { on: ['SIGKILL'] })).toThrow('can be caught');
});

test('ended scopes and groups leave nothing on a parent', async () => {
  const { signal } = new AbortController();
  const churn = async (count) => {
    for (let i = 0; i < count; i++) {
      withTimeout(signal, 1e6).cancel();
      const group = new TaskGroup({ signal });
      group.go(() => {});
      if (i % 2) await group.wait();
    }
    await flush();
  };
  await churn(1000);
  const before = heapUsed();
  await churn(20_000);
  heapUsed();
  await flush();
  expect(heapUsed() - before).toBeLessThan(3e6);
  const other = new AbortController().signal;
  withTimeout(other, 1e6)[Symbol.dispose]();
  expect(getEventListeners(other, 'abort')).toEqual([]);
});

test('afterAbort runs once, later, unless it is stopped', async () => {
  const [scope, kept, stopped] = [withCancel(), vi.fn(), vi.fn()];
  const stops = [afterAbort(scope.signal, kept), afterAbort(scope.signal, stopped)];
  expect([stops[1](), stops[1]()]).toEqual([true, false]);
  scope.cancel('why');
  expect([kept.mock.calls, stops[0]()]).toEqual([[], false]);
  await flush();
  expect([kept.mock.calls, stopped.mock.calls]).toEqual([[['why']], []]);
});

test('a timeout holds the process only under a wait, survives collection, and never warns', async () => {
  const code = `m.withTimeout(undefined, 1e7);
    const wait = (signal) => new m.Channel().receive({ signal }).catch((error) => console.log(error.name));
    const waiting = wait(m.withCancel(m.withTimeout(new AbortController().signal, 30).signal).signal);
    gc();
    await waiting;
    const { signal } = m.withCancel();
    for (let i = 0; i < 50; i++) signal.addEventListener('abort', () => {});`;
  expect(await runCode(code, ['--expose-gc'])).toEqual(printed('TimeoutError\n'));
});

test('the first SIGTERM cancels, and the second kills', async () => {
  const code = `import { select, sleep, withShutdown } from 'millrace';
    const picked = select([withShutdown().signal]);
    console.log('ready');
    console.log((await picked).value.signal);
    await sleep(1e6);`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', code], { cwd: root });
  for (const line of ['ready\n', 'SIGTERM\n']) {
    expect(`${await once(child.stdout, 'data')}`).toBe(line);
    child.kill('SIGTERM');
  }
  expect(await once(child, 'exit')).toEqual([null, 'SIGTERM']);
});

test('TaskGroup.start waits for a free slot', async () => {
  const [group, ends] = [new TaskGroup({ limit: 2 }), []];
  const starts = range(3).map(() => group.start(() => new Promise((end) => ends.push(end))));
  expect([await isPending(starts[1]), await isPending(starts[2]), ends.length]).toEqual([false, true, 2]);
  ends[0]();
  await starts[2];
  await flush();
  ends.forEach((end) => end());
  await group.wait();
  expect(ends).toHaveLength(3);
});
