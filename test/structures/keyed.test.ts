import { BitSet, DuplicateKeyError, KeyedList, KeyedSegments, LruCache } from 'millrace';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { atAgrees, checkModel, onItem, withValue } from './model.js';

const indexOf = (model, key) => model.findIndex(([each]) => each === key);

test('KeyedList', () => {
  checkModel({
    make: () => new KeyedList(),
    grow: [
      withValue((list, model, key) => (list.add(key, 1), model.push([key, 1]))),
      withValue((list, model, key) => (list.set(key, 2), model.push([key, 2]))),
      withValue((list, model, key, index) => (list.insert(index, key, 3), model.splice(index, 0, [key, 3]))),
    ],
    shrink: [
      onItem((list, model, index) =>
        expect([list.delete(model.splice(index, 1)[0][0]), list.delete(-1)]).toEqual([true, false]),
      ),
      onItem((list, model, index) => list.deleteRange(index, index + model.splice(index, 2).length)),
    ],
    other: [
      atAgrees,
      onItem((list, model, index) => list.set(model[index][0], (model[index][1] = 4))),
      onItem((list, model, index, draw) => list.rename(model[index][0], (model[index][0] = draw(2 ** 30)))),
      onItem((list, model, index) =>
        expect(() => list.insert(0, model[index][0], 5)).toThrow(DuplicateKeyError),
      ),
      onItem(
        (list, model, index) =>
          index > 0 && expect(() => list.rename(model[0][0], model[index][0])).toThrow(DuplicateKeyError),
      ),
    ],
    invariant: (list, model) =>
      expect(model.every(([key, value], i) => list.indexOf(key) === i && list.get(key) === value)).toBe(true),
  });
});

test('KeyedSegments', () => {
  let open;
  checkModel({
    make: () => ((open = []), new KeyedSegments()),
    grow: [withValue((log, _, item) => (log.push(item), open.push(item)))],
    shrink: [withValue((log, model, key) => (log.cut(key), model.push([key, open.splice(0)])))],
    other: [onItem((log, model, index) => expect(() => log.cut(model[index][0])).toThrow('key must be new'))],
    invariant: onItem((log, model, index) =>
      expect([log.get(model[index][0]), log.pending]).toEqual([model[index][1], open.length]),
    ),
    steps: 80,
  });
});

test('LruCache', () => {
  let evicted;
  const take = (model, key) => (indexOf(model, key) < 0 ? [] : model.splice(indexOf(model, key), 1));
  const withKey = (step) => (cache, model, draw) => step(cache, model, draw(90), draw(999));
  checkModel({
    make: (draw) => new LruCache({ capacity: 1 + draw(70), onEvict: (...entry) => (evicted = entry) }),
    grow: [
      withKey((cache, model, key, value) => {
        evicted = undefined;
        cache.set(key, value);
        take(model, key);
        expect(evicted).toEqual(model.push([key, value]) > cache.capacity ? model.shift() : undefined);
      }),
    ],
    shrink: [withKey((cache, model, key) => expect(cache.delete(key)).toBe(take(model, key).length > 0))],
    other: [
      withKey(
        (cache, model, key) => (
          expect(cache.get(key)).toBe(model[indexOf(model, key)]?.[1]),
          model.push(...take(model, key))
        ),
      ),
      withKey((cache, model, key) =>
        expect([cache.peek(key), cache.has(key)]).toEqual([
          model[indexOf(model, key)]?.[1],
          indexOf(model, key) >= 0,
        ]),
      ),
    ],
  });
});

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
