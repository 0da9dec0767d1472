import { BitSet, parallelSort, SegmentedArray, Vector } from 'millrace';
import { expect, test } from 'vitest';
import { range } from '../../support/helpers.js';
import { atAgrees, checkModel, onItem } from '../model.js';
import { insert, popBack, push, remove, set } from '../steps.js';

test('BitSet', () => {
  const withBit = (step, keep) => (bits, model, draw) => {
    const bit = draw(130);
    const had = model.includes(bit);
    expect(bits.has(bit)).toBe(had);
    step(bits, bit, had);
    model.splice(
      0,
      Infinity,
      ...range(130).filter((each) => (each === bit ? keep(had) : model.includes(each))),
    );
  };
  const algebra = (bits, model, draw) => {
    const others = range(draw(200)).filter(() => draw(2));
    const expected = (test) => range(200).filter((bit) => test(model.includes(bit), others.includes(bit)));
    const results = ['union', 'intersection', 'difference'].map((name) => [
      ...bits[name](BitSet.from(others)),
    ]);
    expect(results).toEqual([(a, b) => a || b, (a, b) => a && b, (a, b) => a && !b].map(expected));
  };
  checkModel({
    make: () => new BitSet(),
    grow: [
      withBit(
        (bits, bit) => bits.add(bit),
        () => true,
      ),
    ],
    shrink: [
      withBit(
        (bits, bit, had) => expect(bits.delete(bit)).toBe(had),
        () => false,
      ),
    ],
    other: [
      withBit(
        (bits, bit, had) => expect(bits.toggle(bit)).toBe(!had),
        (had) => !had,
      ),
      algebra,
    ],
    runs: 8,
  });
});

test('BitSet counts bit 31 and a full word, and refuses what is not a bit', () => {
  expect([BitSet.from([31]).size, BitSet.from(range(32)).size, new BitSet().has(2 ** 32 - 1)]).toEqual([
    1,
    32,
    false,
  ]);
  for (const bit of [-1, 1.5, 2 ** 32, NaN]) expect(() => new BitSet().add(bit)).toThrow(RangeError);
  expect(() => new BitSet().clear(3)).toThrow('delete(bit)');
});

test.each([{}, { storage: Int32Array }, { storage: Float64Array, shared: true }])('Vector %j', (options) => {
  const addOrReplace = (vector, model, draw) => {
    const value = draw(50);
    const found = model.findIndex((item) => item % 50 === value);
    expect(vector.addOrReplace(value, (item) => item % 50 === value)).toBe(found < 0 ? model.length : found);
    model[found < 0 ? model.length : found] = value;
  };
  const shrink = (vector) => (vector.shrink(), expect(vector.reserved).toBe(vector.size));
  const reserve = (vector) => (vector.reserve(70), expect(vector.reserved).toBeGreaterThanOrEqual(70));
  checkModel({
    make: () => new Vector(options),
    grow: [push, insert],
    shrink: [popBack, remove],
    other: [set, addOrReplace, shrink, reserve],
    invariant: atAgrees,
  });
});

test('a cursor edits while moving either way', () => {
  const vector = Vector.from(range(6));
  const cursor = vector.cursor();
  expect(() => cursor.value).toThrow('must be on an item');
  while (cursor.next()) {
    if (cursor.value % 2) cursor.remove();
    else cursor.insertBefore(-1);
  }
  expect([...vector]).toEqual([-1, 0, -1, 2, -1, 4]);
  while (cursor.prev()) {
    if (cursor.value < 0) cursor.remove();
    else cursor.insertAfter(++cursor.value * 10);
  }
  expect([[...vector], cursor.next(), cursor.index]).toEqual([[1, 10, 3, 30, 5, 50], true, 0]);
});

test('a typed Vector refuses what it would change, and its view sorts in place', async () => {
  const vector = Vector.from([3, 1, 2], { storage: Uint8Array, shared: true });
  for (const value of [256, -1, 1.5, '1']) expect(() => vector.push(value)).toThrow('fits in Uint8Array');
  expect((await parallelSort(vector.view())).buffer).toBeInstanceOf(SharedArrayBuffer);
  expect([...vector]).toEqual([1, 2, 3]);
  expect(() => new Vector().view()).toThrow('storage option');
});

test('SegmentedArray', () => {
  const sort = (array, model) => (array.sort(), model.sort((a, b) => a - b));
  const slice = onItem((array, model, start, draw) => {
    const end = start + 1 + draw(model.length - start);
    const window = array.slice(start, end);
    window.set(0, (model[start] = 7));
    expect([...window]).toEqual(model.slice(start, end));
    expect(() => window.get(end - start)).toThrow(RangeError);
  });
  const json = (array, model) => expect([...SegmentedArray.fromJSON(JSON.stringify(array))]).toEqual(model);
  checkModel({
    make: (draw) => new SegmentedArray({ segmentSize: 1 + draw(9) }),
    grow: [push],
    shrink: [popBack],
    other: [set, sort, slice, json],
    invariant: atAgrees,
  });
  expect(() => SegmentedArray.fromJSON('{}')).toThrow('JSON array');
});
