// The passes around the sort of a table's entries, which the threads share when the keys are numbers.
import { parallelArgsort, parallelSort, sharedArray } from 'millrace';
import { expect, test, vi } from 'vitest';
import { range, seeded } from '../support/helpers.js';
import { expectSame, modelOrder, PARALLEL } from './sort-support.js';
import { makePool } from './support.js';

const LENGTH = PARALLEL + 20_000;
const random = seeded(11);
const below = (limit) => Math.floor(random() * limit);
const column = (Kind, key, length = LENGTH) => ({ values: Kind.from({ length }, (_, row) => key(row)) });
const shared = ({ values }) => ({ values: sharedArray(values.constructor, values) });
const falling = (column) => ({ ...column, descending: true });
const ODD = [NaN, -NaN, -0, 0, -Infinity, Infinity, -5e-324, 5e-324, -1, -1 - 2 ** -52, -1 + 2 ** -53];

/** The names of the steps that are sent to pools from now on. */
function stepsSent() {
  const [names, post] = [new Set(), MessagePort.prototype.postMessage];
  vi.spyOn(MessagePort.prototype, 'postMessage').mockImplementation(function (message, ...rest) {
    if (message?.task?.step) names.add(message.task.step);
    post.call(this, message, ...rest);
  });
  return names;
}

const NUMBERS = ['measure', 'writeDigits', 'gather', 'emit', 'breakTies', 'readRows'];

test.each([
  ['prices that repeat', () => [column(Float64Array, () => below(5000) / 100)]],
  [
    'odd floats in shared memory',
    () => [
      falling(shared(column(Float64Array, () => ODD[below(11)]))),
      column(Int8Array, () => below(9) - 4),
    ],
  ],
  [
    'one -0 among zeros',
    () => [column(Float64Array, (row) => (row === LENGTH - 9 ? -0 : below(2))), column(Float32Array, random)],
  ],
  [
    'keys whose low bits differ only between shares',
    () => [
      column(Int32Array, (row) => 4 * below(2) + (Math.floor((16 * row) / LENGTH) % 3)),
      column(Uint32Array, () => below(2 ** 32)),
    ],
  ],
  [
    'a long tie that the next digit splits',
    () => [column(Float64Array, (row) => (row % 50 ? 1 + below(999) * 2 ** -52 : 1e9 * random()))],
  ],
  [
    'many narrow columns',
    () => [
      ...range(5).map(() => column(Int16Array, () => 255 * below(3))),
      shared(column(BigInt64Array, () => BigInt(below(1e15)) - 9n ** 15n)),
    ],
  ],
])('%s sort as the model does, with every pass on threads', async (_, make) => {
  const [columns, sent] = [make(), stepsSent()];
  const before = columns.map(({ values }) => values.slice());
  expectSame(
    await parallelArgsort(columns, { pool: makePool({ threads: 2 }), threads: 3 }),
    modelOrder(columns),
  );
  expect([...sent]).toEqual(NUMBERS);
  columns.forEach(({ values }, i) => expectSame(values, before[i]));
});

test('the ties that text leaves go to the threads, and those that text must break stay here', async () => {
  const pool = makePool({ threads: 2 });
  // So many distinct keys at first that no dictionary turns them into numbers.
  const text = column(Array, (row) => `${row < 9000 ? 1e6 + row : below(9000)}`);
  const number = column(Float64Array, () => below(40) / 7);
  const sent = stepsSent();
  expectSame(await parallelArgsort([text, number], { pool }), modelOrder([text, number]));
  expect([...sent]).toEqual(['gather', 'emit', 'measure', 'sortGroups', 'readRows']);
  sent.clear();
  expectSame(await parallelArgsort([number, text], { pool }), modelOrder([number, text]));
  expect([...sent]).toEqual(NUMBERS.filter((name) => name !== 'breakTies'));
});

test('keys that begin beyond 4 GiB of a shared buffer are the ones that are sorted', async () => {
  const values = new Float64Array(new SharedArrayBuffer(2 ** 32 + 2 ** 21), 2 ** 32 + 8, PARALLEL);
  values.set(column(Float64Array, random, PARALLEL).values);
  expectSame(await parallelArgsort(values, { pool: makePool() }), modelOrder([{ values }]));
});

test("an older copy's pool is sent only the steps that it has", async () => {
  const [pool, sent, keys] = [makePool(), stepsSent(), column(Float64Array, random)];
  delete pool[Symbol.for('millrace.scheduler')].runsRowSteps;
  if (globalThis.Float16Array) {
    const halves = globalThis.Float16Array.from(keys.values, (key) => key - 0.5);
    expectSame(await parallelSort(halves.slice(), { pool }), halves.sort());
    expect([...sent]).toEqual([]);
  }
  expectSame(await parallelArgsort([keys], { pool }), modelOrder([keys]));
  expect([...sent]).toEqual(['gather', 'emit']);
});

test('the progress of a sort by key only rises, and goes on while ties are broken', async () => {
  const seen = [];
  const text = column(Array, () => `${'x'.repeat(below(3))}${below(1e9)}`.repeat(2));
  await parallelArgsort([text], { onProgress: (done) => seen.push(done) });
  expect(seen).toEqual([...new Set(seen)].sort((a, b) => a - b));
  expect(seen.filter((done) => done > 0.6 && done < 1).length).toBeGreaterThan(3);
});
