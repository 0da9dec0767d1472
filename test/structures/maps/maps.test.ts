import { DuplicateKeyError, KeyedList, KeyedSegments, LruCache } from 'millrace';
import { expect, test } from 'vitest';
import { atAgrees, checkModel, onItem, withValue } from '../model.js';

const indexOf = (model, key) => model.findIndex(([each]) => each === key);

test('KeyedList', () => {
  checkModel({
    make: () => new KeyedList(),
    grow: [
      withValue((list, model, key) => (list.add(key, 1), model.push([key, 1]))),
      withValue((list, model, key) => (list.set(key, 2), model.push([key, 2]))),
      withValue((list, model, key, index) => (list.insert(index, key, 3), model.splice(index, 0, [key, 3]))),
      withValue((list, model, key) => (list.insert(0, key, 4), model.unshift([key, 4]))),
    ],
    shrink: [
      onItem((list, model, index) =>
        expect([list.delete(model.splice(index, 1)[0][0]), list.delete(-1)]).toEqual([true, false]),
      ),
      onItem((list, model, index) => list.deleteRange(index, index + model.splice(index, 2).length)),
      onItem((list, model) => list.delete(model.shift()[0])),
      onItem((list, model) => list.delete(model.pop()[0])),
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
