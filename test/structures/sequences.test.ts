import {
  CapacityError,
  ChannelQueue,
  CircularList,
  Deque,
  parallelSort,
  Queue,
  SegmentedArray,
  select,
  Stack,
  Vector,
} from 'millrace';
import { expect, test } from 'vitest';
import { collect, heapUsed, range } from '../support/helpers.js';
import { atAgrees, checkModel, onItem, withValue } from './model.js';

const push = withValue((list, model, value) => (list.push(value), model.push(value)));
const popBack = (list, model) => expect([list.peek(), list.pop()]).toEqual([model.at(-1), model.pop()]);
const insert = withValue(
  (list, model, value, index) => (list.insert(index, value), model.splice(index, 0, value)),
);
const remove = onItem((list, model, index) => expect(list.remove(index)).toBe(model.splice(index, 1)[0]));
const set = onItem((list, model, index, draw) => list.set(index, (model[index] = draw(999))));

test('Stack', () =>
  checkModel({ make: () => new Stack(), grow: [push], shrink: [popBack], invariant: atAgrees }));

test('Queue', () => {
  const pop = (queue, model) => expect([queue.peek(), queue.pop()]).toEqual([model[0], model.shift()]);
  checkModel({ make: () => new Queue(), grow: [push], shrink: [pop], invariant: atAgrees });
});

test('Deque, through growing and shrinking', () => {
  const burst = (step) => (deque, model, draw) =>
    range(draw(100)).forEach(() => step(deque, model, draw(999)));
  checkModel({
    make: () => new Deque(),
    grow: [
      burst((deque, model, value) => (deque.pushBack(value), model.push(value))),
      burst((deque, model, value) => (deque.pushFront(value), model.unshift(value))),
    ],
    shrink: [
      burst((deque, model) => expect(deque.popBack()).toBe(model.pop())),
      burst((deque, model) => expect(deque.popFront()).toBe(model.shift())),
    ],
    other: [atAgrees],
    invariant: (deque, model) =>
      expect([deque.peekFront(), deque.peekBack()]).toEqual([model[0], model.at(-1)]),
    steps: 200,
    runs: 5,
  });
});

test('a fixed capacity refuses one more and wraps for ever', () => {
  const queue = Queue.from([1, 2, 3], { capacity: 3 });
  expect(() => queue.push(4)).toThrow(new CapacityError(3));
  for (let i = 0; i < 100; i++) queue.push(queue.pop());
  expect([[...queue], queue.capacity, new Queue().capacity]).toEqual([[2, 3, 1], 3, Infinity]);
  expect(() => new Deque({ capacity: 0 }).pushFront(1)).toThrow('is full');
});

test('a deque shrinks after a peak', () => {
  const before = heapUsed();
  const deque = Deque.from(range(2e6));
  while (deque.size > 1) deque.popBack();
  expect([heapUsed() - before < 1e6, deque.size]).toEqual([true, 1]);
});

test('CircularList', () => {
  const rotate = onItem((list, model, _, draw) => {
    const steps = draw(400) - 200;
    list.rotate(steps);
    model.push(...model.splice(0, ((steps % model.length) + model.length) % model.length));
  });
  const invariant = onItem((list, model, index) =>
    expect([list.peek(), list.get(index)]).toEqual([model[0], model[index]]),
  );
  checkModel({
    make: () => new CircularList(),
    grow: [push, insert],
    shrink: [remove],
    other: [rotate],
    invariant,
  });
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

test('ChannelQueue', () => {
  const enqueue = withValue((queue, model, value) =>
    expect(queue.tryEnqueue(value)).toBe(model.length < 40 && model.push(value) > 0),
  );
  const dequeue = (queue, model) =>
    expect([queue.peek(), queue.tryDequeue()]).toEqual([model[0], model.shift()]);
  checkModel({ make: () => new ChannelQueue(40), grow: [enqueue], shrink: [dequeue] });
});

test.each([0, 2])('a ChannelQueue of %i waits, peeks, selects and drains', async (capacity) => {
  const queue = new ChannelQueue(capacity);
  const all = Promise.all(range(4).map((value) => queue.enqueue(value)));
  expect([queue.peek(), queue.peek(), queue.size, await queue.dequeue()]).toEqual([0, 0, capacity, 0]);
  expect(await select({ queue })).toMatchObject({ value: 1 });
  void all.then(() => select([queue.sending(4)])).then(() => queue.close());
  expect(await collect(queue)).toEqual([2, 3, 4]);
  await expect(queue.dequeue()).rejects.toThrow('closed');
});
