import { getEventListeners } from 'node:events';
import { Channel, inOrder, levelOrder, paths, postOrder, preOrder, randomTree, same, walk } from 'millrace';
import { expect, test } from 'vitest';
import { collect, flush, range, sized, seedRandom } from '../../support/helpers.js';

const node = (value, left?, right?) => ({ value, left, right });
const tree = node(4, node(2, node(1), node(3)), node(5, null, node(6)));
const chain = (values, side) => values.reduce((below, value) => ({ value, [side]: below }), null);

test.each([
  ['in', inOrder, [1, 2, 3, 4, 5, 6]],
  ['pre', preOrder, [4, 2, 1, 3, 5, 6]],
  ['post', postOrder, [1, 3, 2, 6, 5, 4]],
  ['level', levelOrder, [4, 2, 5, 1, 3, 6]],
])('%s order, walked and iterated, at any depth', async (order, traverse, expected) => {
  const ch = new Channel();
  const [walked] = await Promise.all([collect(ch), walk(tree, ch, { order })]);
  expect([walked, [...traverse(tree)], [...traverse(null)]]).toEqual([expected, expected, []]);
  expect([...traverse(chain(range(200_000), 'left'))]).toHaveLength(200_000);
});

test('a walk that is aborted, times out or meets a bad node closes the channel with that error', async () => {
  const controller = new AbortController();
  const cases = [
    [tree, { signal: controller.signal }, 'stop'],
    [tree, { timeout: 1 }, 'timed out'],
    [node(1, 5), {}, 'tree must be'],
  ];
  for (const [root, options, message] of cases) {
    const ch = new Channel();
    const walking = walk(root, ch, options);
    controller.abort(new Error('stop'));
    await expect(walking).rejects.toThrow(message);
    await expect(ch.receive()).rejects.toThrow(message);
  }
});

test('same goes by values in order, for any shapes and sizes', async () => {
  seedRandom();
  const pairs = [
    [randomTree(1), randomTree(1)],
    [null, undefined],
    [node(NaN), node(NaN)],
    [randomTree(1), randomTree(2)],
    [randomTree(1, 9), randomTree(1)],
    [randomTree(1), randomTree(1, 9)],
    [node(undefined), null],
  ];
  expect(await Promise.all(pairs.map(([a, b]) => same(a, b)))).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
    false,
  ]);
  expect(await same(randomTree(1), randomTree(2), { equals: (a, b) => 2 * a === b })).toBe(true);
  expect([[...inOrder(randomTree(3, 4))], [...inOrder(randomTree(-1, 3))], randomTree(1, 0)]).toEqual([
    [3, 6, 9, 12],
    [-3, -2, -1],
    null,
  ]);
  expect(randomTree(1)).not.toEqual(randomTree(1));
});

test('same stops both walks at the first difference, and leaves nothing pending', async () => {
  let reads = 0;
  const endless = (value) => ({
    value,
    get right() {
      return (reads++, endless(value));
    },
  });
  const { signal } = new AbortController();
  expect(await same(endless(1), endless(2), { signal })).toBe(false);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
  await flush();
  expect(reads).toBeLessThanOrEqual(2);
  await expect(same(endless(1), endless(1), { timeout: 5 })).rejects.toThrow('timed out');
});

test('same on chains far deeper than the stack', async () => {
  const depth = sized(1e5, 1e6);
  expect(await same(chain(range(depth), 'left'), chain(range(depth).reverse(), 'right'))).toBe(true);
});

test('paths go from the root to each leaf, and can backtrack', () => {
  expect([[...paths(tree)], [...paths(null)]]).toEqual([
    [
      [4, 2, 1],
      [4, 2, 3],
      [4, 5, 6],
    ],
    [],
  ]);
  const safe = (_, [, ...queens]) =>
    range(6).filter((column) =>
      queens.every((other, row) => other !== column && Math.abs(other - column) !== queens.length - row),
    );
  expect([...paths(-1, safe)].filter((path) => path.length === 7)).toHaveLength(4);
});
