// The published declarations, as a consumer's compiler sees them.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { printed } from '../support/helpers.js';
import { packageUnder, TYPES } from './project.js';

/** This checks every declaration file but TypeScript's own. */
const CHECK = { target: 'es2022', strict: true, noEmit: true, skipDefaultLibCheck: true };

test.each([
  ['commonjs', 'commonjs', 'node10', ['es2022']],
  ['commonjs', 'node16', 'node16', ['es2022']],
  ['module', 'nodenext', 'nodenext', ['es2022']],
  ['module', 'esnext', 'bundler', ['es2022', 'dom']],
])(
  'a %s consumer type-checks with module %s and resolution %s',
  async (type, module, moduleResolution, lib) => {
    const project = await packageUnder('types', TYPES, moduleResolution, type);
    const compilerOptions = {
      ...CHECK,
      module,
      moduleResolution,
      lib,
      exactOptionalPropertyTypes: true,
    };
    project.write({
      'types.ts': readFileSync(new URL('./fixtures/types.ts', import.meta.url), 'utf8'),
      'tsconfig.json': { compilerOptions },
    });
    expect(await project.attempt('tsc')).toEqual(printed(''));
  },
);

test('what compiled against a release still does', async () => {
  const project = await packageUnder('types', TYPES, 'released', 'module');
  const compilerOptions = { ...CHECK, module: 'nodenext', types: ['node'], lib: ['esnext', 'dom'] };
  project.write({
    'types.ts': readFileSync(new URL('./fixtures/released-types.ts', import.meta.url), 'utf8'),
    // This `lib` has Float16Array, which the released types do not name.
    'halves.ts': `import { parallelQuantiles, parallelSort, sharedArray, sortSync } from 'millrace';
      export const halves: Float16Array = sortSync(await parallelSort(sharedArray(Float16Array, [2, 1])));
      await parallelQuantiles(halves, [0.5]);`,
    'tsconfig.json': { compilerOptions },
  });
  expect(await project.attempt('tsc')).toEqual(printed(''));
});
