import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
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

/** Gives the status, or 0 if none came. */
const post = (url, hangsUp) =>
  new Promise((resolve) => {
    const call = request(url, { method: 'POST', agent: false }, (response) =>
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
    for (const i of range(10, calls.length)) calls.push(post(`${url}/job${i}`, i % 7 === 6));
    if (round === 40) await Promise.all(calls).then(() => child.kill('SIGTERM'));
    await pace.channel.receive();
  }
  const statuses = await Promise.all(calls);
  expect(await exit).toEqual([0, null]);

  const lines = readFileSync(OUTPUT, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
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
