import fc from 'fast-check';
import { expect } from 'vitest';
import { seeded, sized } from '../support/helpers.js';

type Step = (subject, model, draw: (below: number) => number) => unknown;

/**
 * Plays seeded steps on a structure and an array that models it, comparing them after each. Growing steps
 * are favoured and then shrinking ones, so that sizes sweep up through about `steps / 3` and back.
 */
export function checkModel({
  make,
  grow,
  shrink,
  other = [],
  invariant,
  steps = 300,
  runs = 20,
}: Record<string, Step[] | unknown>) {
  const property = fc.property(fc.noShrink(fc.integer()), (seed) => {
    const random = seeded(seed);
    const draw = (below) => Math.floor(random() * below);
    const [subject, model] = [make(draw), []];
    for (let i = 0; i < 2 * steps; i++) {
      const [likely, unlikely] = i < steps ? [grow, shrink] : [shrink, grow];
      const way = random();
      const choices = way < 0.6 ? likely : way < 0.75 || other.length === 0 ? unlikely : other;
      choices[draw(choices.length)](subject, model, draw);
      const items = subject.toArray();
      const agree =
        subject.size === model.length &&
        items.length === model.length &&
        items.every((item, at) => `${item}` === `${model[at]}`);
      if (!agree) expect([subject.size, items]).toEqual([model.length, model]);
      invariant?.(subject, model, draw);
    }
  });
  fc.assert(property, { numRuns: sized(Math.ceil(runs / 3), runs) });
}

/** A step that needs an item, and is given its index. */
export const onItem = (step) => (subject, model, draw) =>
  model.length > 0 && step(subject, model, draw(model.length), draw);

/** A step that is given a new value, and an index from 0 to the size. */
export const withValue = (step) => (subject, model, draw) =>
  step(subject, model, draw(2 ** 30), draw(model.length + 1));

export const atAgrees = onItem((subject, model, index) => {
  expect([subject.at(index), subject.at(-1 - index)]).toEqual([model[index], model.at(-1 - index)]);
});
