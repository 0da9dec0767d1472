// TypeScript tasks with each compiler, on whichever Node runs this. test/setups tries whole tools.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { root, runNode } from '../support/helpers.js';

const major = parseInt(process.versions.node);
const PLAIN = 'export const twice = (n: number): number => 2 * n;';
const ENUM = 'enum By { Two = 2 } export const twice = (n: number): number => By.Two * n;';

describe.concurrent.each(['dist/index.js', 'build/bundled/millrace.js'])('from %s', (library) => {
  async function runWith({ onTestFinished }, tool, helper) {
    const cwd = temporaryFolder(onTestFinished);
    mkdirSync(join(cwd, 'node_modules'));
    if (tool) symlinkSync(join(root, 'node_modules', tool), join(cwd, 'node_modules', tool));
    const files = {
      'package.json': '{ "type": "module" }',
      'helper.ts': helper,
      'tasks.ts': "import { twice } from './helper.js'; export const work = (n: number): number => twice(n);",
      'main.js': `import { WorkerPool } from '${root}${library}';
        const pool = new WorkerPool({ module: new URL('./tasks.js', import.meta.url) });
        console.log(await pool.run('work', [21]).catch((error) => error.message));`,
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
    return runNode(['main.js'], { cwd });
  }

  test.for(['tsx', 'typescript', 'vite'])(
    '%s loads one that imports ./helper.js, with no warning',
    async (tool, context) => {
      expect(await runWith(context, tool, ENUM)).toEqual({ code: 0, stdout: '42\n', stderr: '' });
    },
  );

  test.runIf(major >= 22)('so does Node alone', async (context) => {
    const { stdout, stderr } = await runWith(context, undefined, PLAIN);
    expect([stdout, major >= 26 ? stderr : '']).toEqual(['42\n', '']);
  });

  test('where Node cannot compile an enum, the error says what to install', async (context) => {
    const { stdout } = await runWith(context, undefined, ENUM);
    expect(stdout).toContain(major === 22 || major === 24 ? '42' : 'install tsx');
  });
});
