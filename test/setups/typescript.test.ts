// One way of naming a TypeScript task file, under each tool, in a project that has only that tool.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { installRuntime } from '../../common/install-tool.js';
import { printed } from '../support/helpers.js';
import { DONE, inFolder, job, newProject, tsTasks } from './project.js';

const TYPES = ['typescript@5.9', '@types/node@20'];
const NAME = { module: "new URL('./tasks.js', import.meta.url)", commonjs: "__dirname + '/tasks.js'" };
const source = (type, last = 'job().then(console.log);') =>
  `import * as m from 'millrace'; ${job(NAME[type])} ${last}`;
const tsconfig = {
  compilerOptions: { strict: true, target: 'es2022', module: 'nodenext', outDir: 'out', types: ['node'] },
};

const installs = {};

/** A package of a workspace, which has installed `tools` once for all of them. */
async function packageUnder(workspace, tools, name, type) {
  const { cwd } = await (installs[workspace] ??= newProject(workspace, 'module', tools));
  const project = inFolder(`${cwd}/${name}`, cwd);
  project.write({ 'package.json': { type } });
  return project;
}

test.each([
  ['tsx', 'module', ['tsx'], 'tsx main.ts'],
  ['tsx', 'commonjs', ['tsx'], 'tsx main.ts'],
  ['ts-node', 'module', ['ts-node', ...TYPES], 'node --no-warnings --loader ts-node/esm main.ts'],
  ['ts-node', 'commonjs', ['ts-node', ...TYPES], 'ts-node main.ts'],
  ['tsc', 'module', TYPES, 'tsc && node out/main.js'],
  ['tsc', 'commonjs', TYPES, 'tsc && node out/main.js'],
])('%s, as %s', async (name, type, tools, command) => {
  const project = await packageUnder(name, tools, type, type);
  project.write({ ...tsTasks(), 'main.ts': source(type), 'tsconfig.json': tsconfig });
  expect(await project.attempt('bash', '-c', command)).toEqual(printed(`${DONE}\n`));
});

// Vite 7 compiles with esbuild. test/workers tries the compiler of Vite 8.
test('vitest', async () => {
  const project = await newProject('vitest', 'module', ['vitest@4', 'vite@7']);
  const check = `import { expect, test } from 'vitest'; test('job', async () => expect(await job()).toBe('${DONE}'), 60000);`;
  project.write({ ...tsTasks(), 'main.test.ts': source('module', check) });
  const { stderr } = await project.succeed('vitest', 'run');
  expect(stderr).not.toContain('Warning');
});

test("Node's type stripping", async () => {
  const node = process.features.typescript ? 'node' : installRuntime('node@24');
  const project = await newProject('stripping', 'module');
  project.write({ ...tsTasks('.ts'), 'main.ts': source('module') });
  expect(await project.attempt(node, 'main.ts')).toEqual(printed(`${DONE}\n`));
});

test.runIf(!('typescript' in process.features))(
  'with no means to load it, the error says what to install',
  async () => {
    const project = await newProject('no-loader', 'module');
    project.write({ ...tsTasks(), 'main.js': source('module') });
    expect((await project.attempt('node', 'main.js')).stderr).toContain('install tsx');
  },
);

test.each([
  ['commonjs', 'commonjs', 'node10', ['es2022']],
  ['commonjs', 'node16', 'node16', ['es2022']],
  ['module', 'nodenext', 'nodenext', ['es2022']],
  ['module', 'esnext', 'bundler', ['es2022', 'dom']],
])(
  'a %s consumer type-checks with module %s and resolution %s',
  async (type, module, moduleResolution, lib) => {
    const project = await packageUnder('tsc', TYPES, moduleResolution, type);
    const compilerOptions = {
      module,
      moduleResolution,
      lib,
      target: 'es2022',
      strict: true,
      exactOptionalPropertyTypes: true,
      noEmit: true,
    };
    project.write({
      'types.ts': readFileSync(new URL('./fixtures/types.ts', import.meta.url), 'utf8'),
      'tsconfig.json': { compilerOptions },
    });
    expect(await project.attempt('tsc')).toEqual(printed(''));
  },
);

test('what compiled against a release still does', async () => {
  const project = await packageUnder('tsc', TYPES, 'released', 'module');
  const compilerOptions = { ...tsconfig.compilerOptions, lib: ['esnext', 'dom'], noEmit: true };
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
