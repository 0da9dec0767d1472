import { BinarySearchTree, PriorityQueue, same, SortedList, SortedMap } from 'millrace';
import { expect, test } from 'vitest';
import { range } from '../../support/helpers.js';
import { atAgrees, checkModel, onItem } from '../model.js';
import { byFirst } from '../steps.js';

function checkTree({ '~store': tree }) {
  const visit = (node, isRoot) => {
    if (node.keys.length > 64 || (!isRoot && node.keys.length < 16))
      throw new Error('a node is out of bounds');
    if (!node.counts) return { depth: 0, count: node.keys.length };
    const below = node.items.map((child) => visit(child, false));
    const sound = below.every(
      ({ depth, count }, i) =>
        depth === below[0].depth && count === node.counts[i] && node.keys[i] === node.items[i].keys.at(-1),
    );
    if (!sound) throw new Error('a branch misdescribes its children');
    return { depth: below[0].depth + 1, count: node.counts.reduce((a, b) => a + b) };
  };
  return visit(tree.root, true).depth;
}

const lowerBound = (model, key) => model.reduce((count, [each]) => count + (each < key), 0);

const queriesAgree = (keyOf, span) => (sorted, model, draw) => {
  const [from, to, limit] = [draw(span), draw(span), draw(70)];
  const within = model.filter(([key]) => key >= from && key <= to);
  expect([
    sorted.first(),
    sorted.last(),
    sorted.floor(keyOf(from)),
    sorted.ceiling(keyOf(from)),
    sorted.indexOf(keyOf(from)),
  ]).toEqual([
    model[0],
    model.at(-1),
    model.findLast(([key]) => key <= from),
    model.find(([key]) => key >= from),
    model.findIndex(([key]) => key === from),
  ]);
  expect(`${sorted.range({ from: keyOf(from), to: keyOf(to) })}`).toBe(
    `${within.filter(([key]) => key < to)}`,
  );
  expect(
    sorted.range({ from: keyOf(from), to: keyOf(to), inclusive: true, descending: true, limit }),
  ).toEqual(within.reverse().slice(0, limit));
};

test('SortedMap, up to three levels and back', () => {
  let deepest = 0;
  const burst = (step) => (map, model, draw) => range(40).forEach(() => step(map, model, draw));
  const set = (map, model, draw) => {
    const entry = [draw(20_000), draw(9)];
    const index = lowerBound(model, entry[0]);
    map.set(...entry);
    model.splice(index, Number(model[index]?.[0] === entry[0]), entry);
  };
  const remove = onItem((map, model, index) => {
    const [[key, value]] = model.splice(index, 1);
    expect([map.get(key), map.delete(key), map.has(key), map.delete(key)]).toEqual([
      value,
      true,
      false,
      false,
    ]);
  });
  const invariant = (map) => (deepest = Math.max(deepest, checkTree(map)));
  checkModel({
    make: () => new SortedMap(),
    grow: [burst(set)],
    shrink: [burst(remove)],
    other: [atAgrees, queriesAgree((key) => key, 20_000)],
    invariant,
    steps: 250,
    runs: 2,
  });
  expect(deepest).toBe(2);
});

test('SortedList keeps duplicates in arrival order', () => {
  const add = (list, model, draw) => {
    const item = [draw(6), draw(1e6)];
    list.add(item);
    model.splice(lowerBound(model, item[0] + 1), 0, item);
  };
  const removeAt = onItem((list, model, index) => expect(list.remove(index)).toBe(model.splice(index, 1)[0]));
  const removeFirst = onItem((list, model, index) =>
    list.delete(model.splice(lowerBound(model, model[index][0]), 1)[0]),
  );
  checkModel({
    make: () => new SortedList({ compare: byFirst }),
    grow: [add],
    shrink: [removeAt, removeFirst],
    other: [queriesAgree((key) => [key], 7)],
    invariant: checkTree,
    steps: 700,
    runs: 4,
  });
});

test.each([SortedList, BinarySearchTree, PriorityQueue])(
  '%o: the default order takes infinities, and refuses NaN and mixed types',
  (Kind) => {
    for (const values of [
      [-Infinity, 0, Infinity],
      ['B', 'a', 'b'],
      [-1n, 2n],
      [new Date(1), new Date(2)],
    ])
      expect([...Kind.from(values.toReversed())]).toEqual(values);
    for (const values of [[NaN], [1, NaN], [1, '2'], ['1', 2], [1, 2n], [{}], [new Date(NaN)]])
      expect(() => Kind.from(values)).toThrow('no compare function');
    expect(
      SortedMap.from([
        [Infinity, 1],
        [Infinity, 2],
      ]).toArray(),
    ).toEqual([[Infinity, 2]]);
    expect(() => SortedMap.from([[1, 1]]).get(NaN)).toThrow(TypeError);
  },
);

test('BinarySearchTree', () => {
  const heightOf = (node) => (node ? 1 + Math.max(heightOf(node.left), heightOf(node.right)) : 0);
  const insert = (tree, model, draw) => {
    const value = draw(300);
    expect([tree.has(value), tree.insert(value)]).toEqual([model.includes(value), !model.includes(value)]);
    model.splice(0, Infinity, ...[...new Set([...model, value])].sort((a, b) => a - b));
  };
  const remove = onItem((tree, model, index) =>
    expect([tree.delete(model.splice(index, 1)[0]), tree.delete(-1)]).toEqual([true, false]),
  );
  const invariant = (tree, model) =>
    expect([tree.min(), tree.max(), tree.height()]).toEqual([model[0], model.at(-1), heightOf(tree.root)]);
  checkModel({ make: () => new BinarySearchTree(), grow: [insert], shrink: [remove], invariant, runs: 8 });
});

test('a BinarySearchTree may be deeper than the stack', async () => {
  const [rising, falling] = [range(15_000), range(15_000).reverse()].map((values) =>
    BinarySearchTree.from(values),
  );
  expect([rising.height(), await same(rising.root, falling.root), falling.delete(0)]).toEqual([
    15_000,
    true,
    true,
  ]);
});
