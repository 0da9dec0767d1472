import { CapacityError, Deque, Queue, Stack } from 'millrace';
import { expect, test } from 'vitest';
import { heapUsed, range } from '../../support/helpers.js';
import { atAgrees, checkModel } from '../model.js';
import { popBack, push } from '../steps.js';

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
