import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/helpers.js';

const folder = join(root, 'src/testing');
const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
const textOf = (file) => readFileSync(join(folder, file), 'utf8');

/** Those within the folder, with the imports of types. */
const importsOf = (file) =>
  [...textOf(file).matchAll(/from '(\..*)\.js'/g)]
    .map(([, path]) => relative(folder, join(folder, dirname(file), `${path}.ts`)))
    .filter((other) => files.includes(other));

test('no files of testing/ import each other in a circle', () => {
  let left = files;
  for (let count = Infinity; left.length < count;) {
    count = left.length;
    left = left.filter((file, _, all) => importsOf(file).some((other) => all.includes(other)));
  }
  expect([files.length > 0, left]).toEqual([true, []]);
});

test('nothing that decides a run imports a report', () => {
  const readers = files.filter(
    (file) => !file.startsWith('report') && importsOf(file).some((other) => other.startsWith('report')),
  );
  expect(readers.sort()).toEqual(['investigate.ts', 'simulate.ts']);
});

test('a seed is read only by the sampler, which only the picks own', () => {
  const using = (pattern) => files.filter((file) => pattern.test(textOf(file))).sort();
  expect(using(/(?<!function )seededRandom\(/)).toEqual([join('picks', 'sampler.ts'), 'simulate.ts']);
  expect(using(/new Sampler/)).toEqual([join('picks', 'picks.ts')]);
});
