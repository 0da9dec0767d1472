// Runs the examples on other runtimes, which it installs in a temporary folder, and in headless Chromium.
// Set CHROMIUM if the browser is not `chromium` on the PATH.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { listExamples } from './examples.js';

const RUNTIMES = [
  ['node@20'],
  ['node@22'],
  ['node@24'],
  ['bun'],
  ['deno', 'run', '--allow-all', '--no-lock'],
];
const ONE_MINUTE = 60_000;

const run = promisify(execFile);
const folder = mkdtempSync(join(tmpdir(), 'millrace-runtimes-'));
const examples = listExamples();

async function check(name, list, outputOf) {
  let passed = 0;
  for (const { path, output } of list) {
    const got = await outputOf(path).catch((error) => error.message);
    if (got === output) passed++;
    else console.log(`${name} fails ${path}:\n${got}`);
  }
  console.log(`${name}: ${passed} of ${list.length} examples pass`);
  if (passed < list.length) process.exitCode = 1;
}

async function checkRuntime([spec, ...args]) {
  const [name] = spec.split('@');
  const home = join(folder, spec);
  mkdirSync(home);
  writeFileSync(join(home, 'package.json'), JSON.stringify({ allowScripts: { [name]: true } }));
  await run('npm', ['install', spec], { cwd: home });
  const program = join(home, 'node_modules', '.bin', name);
  const [version] = /\d[\d.]+/.exec((await run(program, ['--version'])).stdout);
  const options = {
    timeout: ONE_MINUTE,
    env: { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
  };
  await check(
    `${name} ${version}`,
    examples,
    async (path) => (await run(program, [...args, path], options)).stdout,
  );
}

/** A page that runs an example on the three browser entries, and posts what it printed. */
async function pageFor(path) {
  const entries = join(folder, 'entries.js');
  const reexport = (entry) => `export * from ${JSON.stringify(join(process.cwd(), 'dist', `${entry}.js`))};`;
  writeFileSync(entries, ['channel', 'sync', 'structures'].map(reexport).join('\n'));
  const { outputFiles } = await build({
    entryPoints: [path],
    alias: { millrace: entries },
    bundle: true,
    format: 'esm',
    write: false,
  });
  return `<script type="module">
    let printed = '';
    console.log = (...values) => (printed += values.join(' ') + '\\n');
    try { ${outputFiles[0].text} } catch (error) { printed += error.stack; }
    fetch('/', { method: 'POST', body: printed });
  </script>`;
}

async function checkBrowser() {
  const browser = process.env.CHROMIUM ?? 'chromium';
  const [version] = /\d[\d.]+/.exec((await run(browser, ['--version'])).stdout);
  const flags = [
    '--headless',
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-sync',
    '--disable-background-networking',
    '--disable-component-update',
  ];
  if (process.getuid?.() === 0) flags.push('--no-sandbox'); // Chromium will not start as root otherwise.

  const portable = examples.filter(
    ({ path }) => /tour|structures/.test(path) && !readFileSync(path, 'utf8').includes('node:'),
  );
  await check(`Chromium ${version}`, portable, async (path) => {
    const page = await pageFor(path);
    const server = createServer(async (request, response) => {
      if (request.method === 'POST') server.emit('printed', await text(request));
      response.setHeader('content-type', 'text/html').end(page);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const profile = `--user-data-dir=${mkdtempSync(join(folder, 'profile-'))}`;
    const child = execFile(browser, [...flags, profile, `http://127.0.0.1:${server.address().port}/`]);
    const exited = once(child, 'exit');
    try {
      return (await once(server, 'printed', { signal: AbortSignal.timeout(ONE_MINUTE) }))[0];
    } finally {
      child.kill();
      await exited;
      server.close().closeAllConnections();
    }
  });
}

try {
  for (const runtime of RUNTIMES) await checkRuntime(runtime);
  await checkBrowser();
} finally {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}
