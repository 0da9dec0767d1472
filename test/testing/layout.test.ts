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
