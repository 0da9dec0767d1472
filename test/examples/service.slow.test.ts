import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { Ticker } from 'millrace';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { range, root } from '../support/helpers.js';

const RATE = 50;

async function start(name, env) {
  const child = spawn(process.execPath, [`build/examples/service/${name}.js`], {
    cwd: root,
    env: { ...process.env, PORT: '0', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, url: `http://127.0.0.1:${/\d+/.exec(await once(child.stdout, 'data'))}` };
}

const linesOf = (file) =>
  readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** Gives the status, or 0 if none came. */
const post = (url, tenant, hangsUp) =>
  new Promise((resolve) => {
    const call = request(url, { method: 'POST', agent: false, headers: { 'x-tenant': tenant } }, (response) =>
      resolve(response.resume().statusCode),
    );
    call.on('error', () => resolve(0)).end(() => hangsUp && call.destroy());
  });

test('at ten times its capacity, with failures, hang-ups and SIGTERM, it accounts for all that it accepted', async () => {
  const folder = temporaryFolder();
  const OUTPUT = join(folder, 'results.jsonl');
  const upstream = await start('upstream', {});
  const { child, url } = await start('main', { UPSTREAM: upstream.url, OUTPUT, RATE });
  const exit = once(child, 'exit');

  expect((await fetch(url)).status).toBe(405);
  expect(await (await fetch(`${url}/debug/waits`)).json()).toContainEqual(
    expect.objectContaining({ operation: 'receive', name: 'jobs' }),
  );

  const [calls, pace] = [[], new Ticker(20)];
  for (const round of range(60)) {
    for (const i of range(10, calls.length))
      calls.push(post(`${url}/job${i}`, `tenant${i % 50}`, i % 7 === 6));
    if (round === 40) {
      await Promise.all(calls);
      const metrics = await (await fetch(`${url}/metrics`)).text();
      expect(metrics).toMatch(/^millrace_channel_length{millrace_name="jobs".*} \d+$/m);
      expect(metrics).toMatch(/^millrace_wait_duration_count{millrace_name="upstream".*} [1-9]/m);
      expect(metrics).not.toMatch(/tenant\d|job\d/);
      child.kill('SIGTERM');
    }
    await pace.channel.receive();
  }
  const statuses = await Promise.all(calls);
  expect(await exit).toEqual([0, null]);

  const lines = linesOf(OUTPUT);
  const [written, withStatus] = [
    lines.map(({ id }) => id),
    (status) => statuses.flatMap((each, i) => (each === status ? `job${i}` : [])),
  ];
  const unanswered = withStatus(0);
  expect(new Set(written).size).toBe(written.length);
  expect(written.filter((id) => !unanswered.includes(id)).sort()).toEqual(withStatus(202).sort());
  expect(withStatus(503).length).toBeGreaterThan(0);
  for (const { id, result, error } of lines)
    expect(error !== undefined || result === id.toUpperCase()).toBe(true);
  expect(`${lines.map(({ error }) => error)}`).toMatch(/^(?=.*upstream gave 500)(?=.*TimeoutError)/);
});

test("a tenant over its limit gets 429 and Retry-After, and its stalled jobs hold up no other's", async () => {
  const OUTPUT = join(temporaryFolder(), 'results.jsonl');
  const upstream = createServer(({ url }, response) => url === '/quiet' && response.end('done'));
  await once(upstream.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => upstream.close().closeAllConnections());
  const UPSTREAM = `http://127.0.0.1:${upstream.address().port}`;
  const { child, url } = await start('main', { UPSTREAM, OUTPUT, TENANT_RATE: 0.01 });
  const send = (tenant) => fetch(`${url}/${tenant}`, { method: 'POST', headers: { 'x-tenant': tenant } });

  const busy = await Promise.all(range(12).map(() => send('busy')));
  const refused = busy.filter(({ status }) => status !== 202);
  expect([refused.map(({ status }) => status), (await send('quiet')).status]).toEqual([[429, 429], 202]);
  // One token takes 100 seconds.
  expect(Math.ceil(refused[0].headers.get('retry-after') / 50)).toBe(2);

  child.kill('SIGTERM');
  await once(child, 'exit');
  const tenants = linesOf(OUTPUT).map(({ tenant }) => tenant);
  expect([tenants.length, tenants.at(-1)]).toEqual([11, 'busy']);
});
