// npm run test:node -- 22 24    runs the suite on those versions of Node
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { installRuntime } from '../common/install-tool.js';

const versions = process.argv.length > 2 ? process.argv.slice(2) : ['22', '24'];
for (const version of versions) {
  const node = installRuntime(`node@${version}`);
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  console.log(`Node ${version}`);
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--project=unit', '--project=slow'];
  const { status } = spawnSync(node, args, { env, stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
