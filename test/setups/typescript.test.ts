// One way of naming a TypeScript task file, under each tool, in a project that has only that tool.
import { expect, test } from 'vitest';
import { installRuntime } from '../../common/install-tool.js';
import { printed } from '../support/helpers.js';
import { DONE, job, newProject, packageUnder, tsTasks, TYPES } from './project.js';

const NAME = { module: "new URL('./tasks.js', import.meta.url)", commonjs: "__dirname + '/tasks.js'" };
const source = (type, last = 'job().then(console.log);') =>
  `import * as m from 'millrace'; ${job(NAME[type])} ${last}`;
// types.test.ts checks the declarations.
const tsconfig = {
  compilerOptions: {
    skipLibCheck: true,
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    outDir: 'out',
    types: ['node'],
  },
};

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
