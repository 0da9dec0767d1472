import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { listExamples } from '../../common/examples.js';
import { printed, root, runNode } from '../support/helpers.js';

test.each(listExamples())('$path prints what it says', async ({ built, output }) => {
  expect(await runNode([built], { env: { ...process.env, FORCE_COLOR: '0', REDIS_URL: '' } })).toEqual(
    printed(output),
  );
});

test('Ctrl-C stops the progress example, which keeps its thread', async () => {
  const child = spawn(process.execPath, ['build/examples/threads/progress.js', '1e12'], { cwd: root });
  const [output, exit] = [text(child.stdout), once(child, 'exit')];
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  expect([await output, await exit]).toEqual(['stopped after 0 primes\nsame thread: true\n', [0, null]]);
});
