import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { collect } from 'millrace';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { range, runNode, seeded } from '../support/helpers.js';
import { submitter, violationsIn } from './model.js';
import { launch, newName, open, sharedRedis, until } from './support.js';

const redis = sharedRedis();

describe.each(['ioredis', 'node-redis'])('%s', (kind) => {
  async function setUp(options) {
    const settings = { kind, port: redis.port, name: newName(), options };
    return [
      await open(kind, redis.port, settings.name, options),
      (role, more?) => launch(role, { ...settings, ...more }),
    ];
  }

  test.each([0, 6])(
    'with %i processes killed, every resolved send is handled, within the capacity',
    async (kills) => {
      const [channel, start] = await setUp({ capacity: 32, lease: kills ? 500 : 30_000, maxDeliveries: 100 });
      const random = seeded(kills);
      const [producers, consumers] = [[], []];
      const addProducer = () => producers.push(start('produce', { tag: producers.length, count: 1500 }));
      const addConsumer = () =>
        consumers.push(start('consume', { way: consumers.length % 2 ? 'deliveries' : 'consume' }));
      [addProducer, addProducer, addConsumer, addConsumer].forEach((add) => add());
      let [most, ended] = [0, false];
      const sampling = (async () => {
        for (let stats; !ended; most = Math.max(most, stats.waiting + stats.inFlight))
          stats = await channel.stats();
      })();
      for (const kill of range(kills)) {
        const [group, replace] = kill % 2 ? [consumers, addConsumer] : [producers, addProducer];
        const [victim, moment] = [group.at(-1), 1 + random() * 100];
        await until(
          () =>
            victim.lines.length > moment ||
            producers.every(({ child }) => child.exitCode !== null || child.killed),
        );
        victim.child.kill('SIGKILL');
        replace();
      }
      await Promise.all(producers.map(({ closed }) => closed));
      await channel.seal();
      await Promise.all(consumers.map(({ closed }) => closed));
      ended = true;
      await sampling;

      const [sent, handled] = [producers, consumers].map((group) =>
        group.flatMap(({ lines }) => lines).sort(),
      );
      const known = new Set(handled);
      expect([sent.length >= 3000, sent.filter((id) => !known.has(id)), most > 0 && most <= 32]).toEqual([
        true,
        [],
        true,
      ]);
      if (kills === 0) expect(handled).toEqual(sent);
      expect(await channel.stats()).toEqual({ waiting: 0, inFlight: 0, dead: 0, sealed: true });
    },
  );

  test('with workers killed in mid-job, keys keep their order and every result arrives', async () => {
    const [channel, start] = await setUp({ lease: 1000, maxDeliveries: 100 });
    const [jobs, historyFile] = [submitter(channel), join(temporaryFolder(), 'history')];
    await jobs.submit(300);
    await channel.seal();
    const killed = await Promise.all([15, 40].map((count) => start('work', { historyFile, count }).closed));
    const survived = await Promise.all([0, 1].map(() => start('work', { historyFile }).closed));
    const history = readFileSync(historyFile, 'utf8').trim().split('\n').map(JSON.parse);
    expect([killed, survived]).toEqual([
      ['SIGKILL', 'SIGKILL'],
      [0, 0],
    ]);
    expect([violationsIn(history, 300, 1), await jobs.wrongResults()]).toEqual([[], []]);
  });

  test('a consumer that is frozen past its lease loses the message, and its late ack does no harm', async () => {
    const [channel, start] = await setUp({ lease: 300 });
    await channel.send('job');
    const frozen = start('block');
    await until(() => frozen.lines.length > 0);
    const second = await channel.deliveries().receive();
    frozen.child.kill('SIGCONT');
    expect([await frozen.closed, frozen.lines[1], second.attempt]).toEqual([0, 'false ERR_LEASE_LOST', 2]);
    expect([(await channel.stats()).inFlight, await second.ack()]).toEqual([1, true]);
  });

  test.each(['consume', 'deliveries'])('a message that kills its consumer dies alone: %s', async (way) => {
    const [channel, start] = await setUp({ lease: 200, maxDeliveries: 2 });
    await channel.sendMany(['a', 'b', 'poison', 'c', 'd']);
    await channel.seal();
    const handled = [];
    for (let status; status !== 0;) {
      const consumer = start('consume', { way });
      status = await consumer.closed;
      handled.push(...consumer.lines);
    }
    expect(await collect(channel.deadLetters())).toMatchObject([
      { value: 'poison', attempts: 2, error: expect.stringContaining('lease') },
    ]);
    expect(new Set(handled)).toEqual(new Set(['a', 'b', 'poison', 'c', 'd']));
    expect(handled.filter((value) => value === 'poison').length).toBeLessThanOrEqual(
      way === 'consume' ? 2 : 3,
    );
  });

  test('after disconnect the process exits by itself, holding nothing', async () => {
    const [channel, start] = await setUp({});
    await channel.sendMany(range(4));
    expect([await start('leave').closed, await channel.stats()]).toMatchObject([
      0,
      { waiting: 4, inFlight: 0 },
    ]);
  });
});

test('the example gives the same result in one process and in many', async () => {
  const run = (env) =>
    runNode(['build/examples/redis/main.js'], { env: { ...process.env, REDIS_URL: '', ...env } });
  const alone = await run({});
  expect([alone.code, await run({ REDIS_URL: `redis://127.0.0.1:${redis.port}` })]).toEqual([0, alone]);
});
