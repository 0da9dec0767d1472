import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { importsOf, sourceFiles, sourceOf } from '../support/sources.js';

const files = sourceFiles.filter((file) => file.startsWith(`testing${sep}`)).sort();
const named = (...names) => names.map((name) => join('testing', name));
const isReport = (file) => file.startsWith(join('testing', 'report'));

test('nothing that decides a run imports a report', () => {
  const readers = files.filter((file) => !isReport(file) && importsOf(file).some(isReport));
  expect(readers).toEqual(named('investigate.ts', 'simulate.ts'));
});

test('a seed is read only by the sampler, which only the picks own', () => {
  const using = (pattern) => files.filter((file) => pattern.test(sourceOf(file)));
  expect(using(/(?<!function )seededRandom\(/)).toEqual(named('picks/sampler.ts', 'simulate.ts'));
  expect(using(/new Sampler/)).toEqual(named('picks/picks.ts'));
});
