// Runs the examples on other runtimes, which it installs under build/, and in headless Chromium.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { inChromium } from '../common/chromium.js';
import { listExamples, type Example } from '../common/examples.js';
import { installRuntime } from '../common/install-tool.js';

const RUNTIMES: [spec: string, ...args: string[]][] = [
  ['node@22'],
  ['node@24'],
  ['bun'],
  ['deno', 'run', '--allow-all', '--no-lock'],
];
const ONE_MINUTE = 60_000;

const run = promisify(execFile);
const examples = listExamples();

type Program = Example & { args?: string[] };

const TABLE = 'build/runtimes.csv';
writeFileSync(TABLE, 'day,price\n1 May 2021,$9\n3 June 2020,$9\n3 June 2020,$10\n');
const fileSorter: Program = {
  path: 'examples/demo/main.ts',
  built: 'build/examples/demo/main.js',
  args: [TABLE],
  output: 'day,price\n3 June 2020,$9\n3 June 2020,$10\n1 May 2021,$9\n',
};

async function check(
  name: string,
  list: Program[],
  outputOf: (built: string, args: string[]) => Promise<string>,
): Promise<void> {
  let passed = 0;
  for (const { path, built, args = [], output } of list) {
    const got = await outputOf(built, args).catch((error: Error) => error.message);
    if (got === output) passed++;
    else console.log(`${name} fails ${path}:\n${got}`);
  }
  console.log(`${name}: ${passed} of ${list.length} examples pass`);
  if (passed < list.length) process.exitCode = 1;
}

/** A page that runs an example, and posts what it printed. */
async function pageFor(built: string): Promise<string> {
  const { outputFiles } = await build({ entryPoints: [built], bundle: true, format: 'esm', write: false });
  return `<script type="module">
    let printed = '';
    console.log = (...values) => (printed += values.join(' ') + '\\n');
    try { ${outputFiles[0]!.text} } catch (error) { printed += error.stack; }
    fetch('/', { method: 'POST', body: printed });
  </script>`;
}

for (const [spec, ...flags] of RUNTIMES) {
  const program = installRuntime(spec);
  const version = /\d[\d.]+/.exec((await run(program, ['--version'])).stdout)?.[0];
  const options = {
    timeout: ONE_MINUTE,
    env: { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
  };
  await check(
    `${spec.split('@')[0]} ${version}`,
    [...examples, fileSorter],
    async (built, args) => (await run(program, [...flags, built, ...args], options)).stdout,
  );
}
const portable = examples.filter(({ path }) => /tour|structures|sort/.test(path));
await check('Chromium', portable, async (built) => inChromium((server) => server, await pageFor(built)));
