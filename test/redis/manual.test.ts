// The blocks of the manual and of the doc comments that need a server.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { statedOutput } from '../../common/examples.js';
import { blocksIn, docExamples } from '../support/doc-examples.js';
import { startSentinel } from './server.js';
import { EMPTY, open, own, ownRedis, until } from './support.js';

const blocksOf = (page) =>
  blocksIn(readFileSync(page, 'utf8')).flatMap(({ language, code }) => (language === 'ts' ? [code] : []));
const stated = (block) => ({ stdout: statedOutput(block), stderr: '' });

function start(block, env) {
  const args = ['--input-type=module', '-e', transformSync(block, { loader: 'ts' }).code];
  const running = promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });
  onTestFinished(() => void running.child.kill('SIGKILL'));
  return running;
}

test('the worker does what the sender gives it, and on SIGTERM finishes its job and exits', async () => {
  const [[worker, sender], { port }] = [blocksOf('docs/redis.md'), await ownRedis()];
  const env = { REDIS_URL: `redis://127.0.0.1:${port}` };
  const jobs = await open('ioredis', port, 'harvest');
  // Only the worker knows when its last job has begun. Redis counts it as taken sooner, when a stop would still hand it back.
  const stop = "if (job.grain === 'rye') process.kill(process.pid, 'SIGTERM');";
  const working = start(worker.replace('await grind(', `${stop} $&`), env);
  await until(async () => (await jobs.health()).consumers === 1);
  await start(sender, env);
  expect([await working, await jobs.stats()]).toEqual([stated(worker), EMPTY]);
});

test('the block on keys and results prints what it says', async () => {
  const [[, , block, ...others], { port }] = [blocksOf('docs/redis.md'), await ownRedis()];
  expect([await start(block, { REDIS_URL: `redis://127.0.0.1:${port}` }), others]).toEqual([
    stated(block),
    [],
  ]);
});

test('the Sentinel block prints what it says', async () => {
  const [[block, ...others], { port }] = [blocksOf('docs/redis-operations.md'), await own(startSentinel())];
  expect([await start(block, { SENTINEL_PORT: port }), others]).toEqual([stated(block), []]);
});

test.each(docExamples().filter(({ code }) => code.startsWith('// needs:')))(
  'the example $folder prints what it says',
  async ({ code }) => {
    const { port } = await ownRedis();
    expect(await start(code, { REDIS_URL: `redis://127.0.0.1:${port}` })).toEqual(stated(code));
  },
);
