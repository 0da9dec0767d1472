import { CircularList } from 'millrace';
import { expect, test } from 'vitest';
import { checkModel, onItem } from '../model.js';
import { insert, push, remove } from '../steps.js';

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
