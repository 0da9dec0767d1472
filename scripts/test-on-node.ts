// npm run test:node -- 22 26           runs the whole suite on those versions of Node
// npm run test:node -- 22 test/sync    runs only the files whose paths match, and the pool's only on piscina's threads
// npm run test:node -- 26 --bail=1     passes flags on to vitest
// npm run test:node -- --install-only  only installs the versions
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { installRuntime } from '../common/install-tool.js';

const given = process.argv.slice(2);
const versions = given.filter((each) => /^\d/.test(each));
const flags = given.filter((each) => each.startsWith('--'));
const paths = given.filter((each) => !versions.includes(each) && !flags.includes(each));
const projects = paths.length > 0 ? ['unit', 'slow', 'redis', 'setups'] : ['*'];
for (const version of versions.length > 0 ? versions : ['22', '24', '26']) {
  const node = installRuntime(`node@${version}`);
  if (flags.includes('--install-only')) continue;
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  console.log(`Node ${version}`);
  const args = ['node_modules/vitest/vitest.mjs', 'run', ...projects.map((name) => `--project=${name}`)];
  const { status } = spawnSync(node, [...args, ...flags, ...paths], { env, stdio: 'inherit' });
  // Stopping here leaves the failure at the end of the log.
  if (status !== 0) process.exit(1);
}
