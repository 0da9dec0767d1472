import { expect, test } from 'vitest';
import { importsOf, sourceFiles } from '../support/sources.js';

// eslint refuses cycles too, but it passes over `import type`.
test('no files of src import each other in a cycle, even for types', () => {
  const left = new Map(sourceFiles.map((file) => [file, importsOf(file)]));
  for (let count = Infinity; left.size < count;) {
    count = left.size;
    for (const [file, imports] of left) if (!imports.some((other) => left.has(other))) left.delete(file);
  }
  expect([sourceFiles.length > 0, [...left.keys()]]).toEqual([true, []]);
});
