import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/helpers.js';

const folder = join(root, 'src');
const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
const importsOf = (file) =>
  [...readFileSync(join(folder, file), 'utf8').matchAll(/from '(\..*)\.js'/g)].map(([, path]) =>
    join(dirname(file), `${path}.ts`),
  );

// eslint refuses cycles too, but it passes over `import type`.
test('no files of src import each other in a cycle, even for types', () => {
  const left = new Map(files.map((file) => [file, importsOf(file)]));
  for (let count = Infinity; left.size < count;) {
    count = left.size;
    for (const [file, imports] of left) if (!imports.some((other) => left.has(other))) left.delete(file);
  }
  expect([files.length > 0, [...left.keys()]]).toEqual([true, []]);
});
