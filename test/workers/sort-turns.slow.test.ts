// Work on the calling thread is counted between turns of the event loop, on a clock that only that work moves.
import { parallelArgsort, parallelSortBy } from 'millrace';
import { expect, test, vi } from 'vitest';
import { range, runCode, printed } from '../support/helpers.js';

/** The most calls of `slow`, which takes `ms`, that `sort` makes in one turn. */
async function mostInOneTurn(ms, sort) {
  let [clock, inTurn, most, isRunning] = [0, 0, 0, true];
  const now = vi.spyOn(performance, 'now');
  now.mockImplementation(() => (now.mockClear(), clock));
  (function turn() {
    inTurn = 0;
    if (isRunning) setImmediate(turn);
  })();
  await sort(() => {
    clock += ms;
    most = Math.max(most, ++inTurn);
  }).finally(() => (isRunning = false));
  return most;
}

test.each([0.1, 5])('keys that begin to take %d ms midway let the loop turn', async (ms) => {
  const keyOf = (slow) => (row) => (row > 20_000 && row % 5000 < 400 && slow(), -row);
  const most = await mostInOneTurn(ms, (slow) => parallelSortBy(range(30_000), keyOf(slow)));
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThan(70);
});

test('keys that are all slow are read one at a time', async () => {
  expect(await mostInOneTurn(5, (slow) => parallelSortBy(range(200), (row) => (slow(), row)))).toBe(1);
});

test.each([undefined, 5])('a slow collator lets the loop turn, with a limit of %s', async (limit) => {
  const words = range(6000).map((i) => `${(i * 7919) % 6000}`);
  const sort = (slow) => parallelArgsort(words, { limit, collator: { compare: (a, b) => (slow(), a - b) } });
  expect(await mostInOneTurn(0.1, sort)).toBeLessThan(200);
});

test('without the kernel, a sort is right, lets the loop turn, and loses nothing when cancelled', async () => {
  const code = `import assert from 'node:assert';
    WebAssembly.Module = undefined;
    const odd = [NaN, -0, 0, 0, -0, NaN, Infinity];
    const floats = Float64Array.from({ length: 3e5 }, (_, i) => (i % 3 ? odd[i % 7] : Math.sin(i)));
    for (const source of [floats, [...floats], BigInt64Array.from(floats, (_, i) => BigInt(i % 5))]) {
      const expected = [...(Array.isArray(source) ? floats : source).toSorted()];
      assert.deepStrictEqual([...(await m.parallelSort(source.slice()))], expected);
      assert.deepStrictEqual([...(await m.parallelSort(source.slice(), { descending: true }))], expected.reverse());
    }
    const [data, controller] = [floats.slice(), new AbortController()];
    (function look() {
      if (data.every((value, i) => Object.is(value, floats[i]))) setImmediate(look);
      else controller.abort('stop');
    })();
    console.log(await m.parallelSort(data, { signal: controller.signal }).then(() => 'ended', String));
    assert.deepStrictEqual([...data.sort()], [...floats.sort()]);`;
  expect(await runCode(code)).toEqual(printed('stop\n'));
});

test('without the kernel, an abort during the write-back of a plain array loses nothing', async () => {
  const code = `import assert from 'node:assert';
    WebAssembly.Module = undefined;
    const source = Array.from({ length: 2e5 }, (_, i) => Math.sin(i));
    const controller = new AbortController();
    const data = new Proxy(source.slice(), { set: (...args) => (controller.abort('stop'), Reflect.set(...args)) });
    await m.parallelSort(data, { signal: controller.signal }).catch(() => {});
    assert.deepStrictEqual(Float64Array.from(data).sort(), Float64Array.from(source).sort());
    console.log(controller.signal.reason);`;
  expect(await runCode(code)).toEqual(printed('stop\n'));
});

test('without the kernel, sorts by key are right and start no thread', async () => {
  const code = `WebAssembly.Module = undefined;
    process.on('worker', () => console.log('started'));
    const keys = Float64Array.from({ length: 2e5 }, (_, i) => (i * 7) % 2e5);
    for (let i = 0; i < 2; i++) console.log((await m.parallelArgsort(keys)).every((row, at) => keys[row] === at));`;
  expect(await runCode(code)).toEqual(printed('true\ntrue\n'));
});
