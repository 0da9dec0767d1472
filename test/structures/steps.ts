// Steps that several sequences share.
import { expect } from 'vitest';
import { onItem, withValue } from './model.js';

export const push = withValue((list, model, value) => (list.push(value), model.push(value)));
export const popBack = (list, model) =>
  expect([list.peek(), list.pop()]).toEqual([model.at(-1), model.pop()]);
export const insert = withValue(
  (list, model, value, index) => (list.insert(index, value), model.splice(index, 0, value)),
);
export const remove = onItem((list, model, index) =>
  expect(list.remove(index)).toBe(model.splice(index, 1)[0]),
);
export const set = onItem((list, model, index, draw) => list.set(index, (model[index] = draw(999))));

export const byFirst = (a, b) => a[0] - b[0];
