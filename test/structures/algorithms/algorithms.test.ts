import fc from 'fast-check';
import {
  bfs,
  binarySearch,
  dfs,
  difference,
  intersection,
  isSubset,
  mergeIntervals,
  mergeSort,
  quickSort,
  symmetricDifference,
  union,
} from 'millrace';
import { expect, test } from 'vitest';
import { range } from '../../support/helpers.js';

const numbers = fc.array(fc.nat(40), { maxLength: 300, size: 'max' });
const holds = (...args) => fc.assert(fc.property(...args));
const ascending = (a, b) => a - b;

test('mergeSort is stable and copies; quickSort sorts in place', () => {
  holds(numbers, (values) => {
    const tagged = Object.freeze(values.map((value, i) => [value, i]));
    expect(mergeSort(tagged, (a, b) => a[0] - b[0])).toEqual(tagged.toSorted((a, b) => a[0] - b[0]));
    const copy = [...values];
    expect(quickSort(copy)).toBe(copy);
    expect(copy).toEqual(values.toSorted(ascending));
  });
});

test('quickSort is not quadratic against a comparator that makes up the worst input as it goes', () => {
  const size = 20_000;
  const ranks = Array(size).fill(Infinity);
  let [comparisons, next, suspect] = [0, 0, 0];
  const sorted = quickSort(range(size), (a, b) => {
    comparisons++;
    if (ranks[a] === Infinity && ranks[b] === Infinity) ranks[a === suspect ? a : b] = next++;
    if (ranks[a] === Infinity || ranks[b] === Infinity) suspect = ranks[a] === Infinity ? a : b;
    return ranks[a] - ranks[b];
  });
  expect(comparisons).toBeLessThan(5 * size * Math.log2(size));
  expect(sorted.every((item, i) => i === 0 || ranks[sorted[i - 1]] <= ranks[item])).toBe(true);
});

test('binarySearch gives the first match or the insertion point', () => {
  holds(numbers, fc.nat(41), (values, target) => {
    expect(binarySearch(values.sort(ascending), target)).toEqual({
      found: values.includes(target),
      index: values.filter((value) => value < target).length,
    });
  });
});

test('mergeIntervals covers the same points with intervals that do not touch', () => {
  holds(
    fc.array(
      fc.tuple(fc.nat(40), fc.nat(5)).map(([start, length]) => Object.freeze([start, start + length])),
    ),
    (intervals) => {
      const covered = (list) =>
        range(92).map((half) => list.some(([start, end]) => start <= half / 2 && half / 2 <= end));
      const merged = mergeIntervals(intervals);
      expect([covered(merged), merged.every(([start], i) => i === 0 || merged[i - 1][1] < start)]).toEqual([
        covered(intervals),
        true,
      ]);
    },
  );
  expect(() =>
    mergeIntervals([
      [0, 1],
      [2, 1],
    ]),
  ).toThrow('intervals[1] must not end before it starts');
});

test('set algebra', () => {
  holds(fc.array(fc.nat(9)), fc.array(fc.nat(9)), (a, b) => {
    const where = (test) => new Set(range(10).filter((n) => test(a.includes(n), b.includes(n))));
    const results = [union, intersection, difference, symmetricDifference].map((combine) =>
      combine(new Set(a), b.values()),
    );
    expect(results).toEqual(
      [(x, y) => x || y, (x, y) => x && y, (x, y) => x && !y, (x, y) => x !== y].map(where),
    );
    expect(isSubset(new Set(a), new Set(b))).toBe(a.every((n) => b.includes(n)));
  });
});

test('bfs and dfs match the textbook orders on graphs with cycles', () => {
  holds(fc.array(fc.array(fc.nat(7), { maxLength: 3 }), { minLength: 8, maxLength: 8 }), (edges) => {
    const [breadth, depth] = [new Set([0]), new Set()];
    for (const node of breadth) edges[node].forEach((next) => breadth.add(next));
    const visit = (node) => depth.has(node) || (depth.add(node), edges[node].forEach(visit));
    visit(0);
    expect([bfs, dfs].map((search) => [...search(0, (node) => edges[node])])).toEqual([
      [...breadth],
      [...depth],
    ]);
  });
});

test.each([bfs, dfs])('%o is lazy, takes a key, and has no depth limit', (search) => {
  const [first] = search(0, expect.unreachable);
  expect([first, [...search([0], ([n]) => [[(n + 1) % 50_000]], { key: String })].length]).toEqual([
    0, 50_000,
  ]);
});
