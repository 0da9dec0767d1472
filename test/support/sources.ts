// The library's source files, for the tests that read them. Paths are relative to src/.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './helpers.js';

const folder = join(root, 'src');

export const sourceFiles = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));

export const sourceOf = (file) => readFileSync(join(folder, file), 'utf8');

/** The source files that `file` imports, including those that it imports only for types. */
export const importsOf = (file) =>
  [...sourceOf(file).matchAll(/from '(\..*)\.js'/g)].map(([, path]) => join(dirname(file), `${path}.ts`));
