import { getEventListeners } from 'node:events';
import { aborted } from 'node:util';
import {
  afterAbort,
  sleep,
  TaskGroup,
  TimeoutError,
  withCancel,
  withDeadline,
  withShutdown,
  withTimeout,
} from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { flush, isCollected, isPending, range } from '../support/helpers.js';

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

describe('the first reason stands', () => {
  test('however late the signal is read', () => {
    vi.useFakeTimers();
    const parent = new AbortController();
    const [timedOut, followed] = [withTimeout(parent.signal, 10), withTimeout(parent.signal, 30)];
    vi.advanceTimersByTime(20);
    parent.abort('parent');
    vi.advanceTimersByTime(20);
    for (const scope of [timedOut, followed]) scope.cancel('own');
    expect([timedOut.signal.reason, followed.signal.reason]).toEqual([expect.any(TimeoutError), 'parent']);
  });

  test('when a busy thread keeps the timer from firing', () => {
    vi.useFakeTimers();
    const parent = withCancel();
    const outer = withTimeout(undefined, 10);
    const [inner, cancelled, orphaned] = [outer.signal, undefined, parent.signal].map((each) =>
      withTimeout(each, 20),
    );
    const signals = [cancelled.signal, orphaned.signal];
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 50);
    cancelled.cancel('late');
    parent.cancel('late');
    expect([inner.signal, ...signals].map(({ reason }) => reason.timeout)).toEqual([10, 20, 20]);
  });

  test("when a parent's listener cancels the child", () => {
    const parent = withCancel();
    const child = withCancel(parent.signal);
    parent.signal.addEventListener('abort', () => child.cancel('child'));
    parent.cancel('parent');
    expect(child.signal.reason).toBe('parent');
  });
});

test.each([
  ['scopes', 12_000, (signal) => withCancel(signal).signal],
  ['groups', 12_000, (signal) => new TaskGroup({ signal }).signal],
  ['scopes of combined signals', 3000, (signal) => withCancel(AbortSignal.any([signal])).signal],
])('any depth of %s cancels', async (_, depth, nest) => {
  const top = withCancel();
  const signals = [top.signal];
  while (signals.length < depth) signals.push(nest(signals.at(-1)));
  const waiting = sleep(Infinity, { signal: signals.at(-1) });
  top.cancel('deep');
  await expect(waiting).rejects.toBe('deep');
});

describe.each([
  ["a controller's signal", () => new AbortController()],
  ['a scope', () => withCancel()],
  ['a scope with a deadline', () => withTimeout(undefined, 1e6)],
])('on %s', (_, makeParent) => {
  const abort = (parent) => (parent.abort ? parent.abort('stop') : parent.cancel('stop'));
  const finishTask = async (group) => (group.go(() => {}), await flush(), group.signal);

  test.each([
    ['a cancelled scope', (signal, scope = withTimeout(signal, 1e6)) => [scope.signal, scope.cancel()][0]],
    ['a scope that timed out', (signal) => withTimeout(signal, 0).signal],
    [
      'a group that was waited for',
      (signal, group = new TaskGroup({ signal })) => group.wait().then(() => group.signal),
    ],
    ['a dropped group', (signal) => new TaskGroup({ signal }).signal],
    [
      'a dropped group whose child has ended',
      (parent, { signal } = new TaskGroup({ signal: parent })) => (withCancel(signal).cancel(), signal),
    ],
    ['a dropped group whose task has ended', (signal) => finishTask(new TaskGroup({ signal }))],
  ])('%s leaves nothing', async (_, use) => {
    const parent = makeParent();
    const ref = new WeakRef(await use(parent.signal));
    expect(await isCollected(ref)).toBe(true);
    await vi.waitFor(() => expect(getEventListeners(parent.signal, 'abort')).toEqual([]), { interval: 1 });
    abort(parent);
  });

  test.each([
    ['a listener', (group, hear) => group.signal.addEventListener('abort', hear)],
    ['a child scope', (group, hear) => withCancel(group.signal).signal.addEventListener('abort', hear)],
    [
      'a wait that begins later',
      ({ signal }, hear) => void flush().then(() => sleep(Infinity, { signal }).catch(hear)),
    ],
    [
      'a task that listens later',
      (group, hear) => group.go((signal) => flush().then(() => new Promise(() => (signal.onabort = hear)))),
    ],
    ['a kept signal', (group, hear, kept) => kept.push(group.signal)],
  ])('a dropped group with %s still follows', async (_, use) => {
    const [parent, hear, kept] = [makeParent(), vi.fn(), []];
    use(new TaskGroup({ signal: parent.signal }), hear, kept);
    await flush();
    await flush();
    gc();
    await flush();
    abort(parent);
    await flush();
    expect(hear.mock.calls.length === 1 || kept[0]?.aborted).toBe(true);
  });
});

test.each([
  ['scope', () => withCancel()],
  ['group', () => new TaskGroup()],
])("a %s's signal is a plain one, which lets Node's weak listeners go", async (_, make) => {
  const { signal } = make();
  const uses = [
    (target) => target.addEventListener('message', () => {}, { signal }),
    (target) => void aborted(signal, target).then(() => target),
  ];
  for (const use of uses) {
    const ref = ((target) => (use(target), new WeakRef(target)))(new EventTarget());
    expect(await isCollected(ref)).toBe(true);
  }
  expect(Object.getOwnPropertyNames(signal)).toEqual([]);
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

test('TaskGroup.start waits behind the tasks that go has queued', async () => {
  const [group, ends] = [new TaskGroup({ limit: 1 }), []];
  const task = () => new Promise((end) => ends.push(end));
  range(2).forEach(() => group.go(task));
  const [started, pending] = [group.start(task), []];
  for (const n of range(3)) {
    pending.push(await isPending(started));
    ends[n]();
  }
  await group.wait();
  expect(pending).toEqual([true, true, false]);
});

test("a thousand waits on one scope's signal share a listener, and leave none", async () => {
  const { signal, cancel } = withCancel();
  const waits = Promise.allSettled(range(1000).map(() => sleep(Infinity, { signal })));
  await sleep(0, { signal });
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  cancel();
  await waits;
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
