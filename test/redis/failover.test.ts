// Real failovers, with a sender and a consumer on every kind of client at once.
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { kindsOf } from './clients.js';
import { recordingHandler, submitter, violationsIn } from './model.js';
import { startCluster, startSentinel } from './server.js';
import { EMPTY, openPair, own, until } from './support.js';

const SETUPS = { sentinel: startSentinel, cluster: () => startCluster({ failsOver: true }) };

test.each([
  ['sentinel', 'is killed', ({ primary }) => primary.kill()],
  ['sentinel', 'stops answering', ({ primary }) => primary.freeze()],
  ['cluster', 'is killed', ({ primary }) => primary.kill()],
  ['cluster', 'stops answering', ({ primary }) => primary.freeze()],
  ['cluster', 'is demoted', ({ replica }) => replica.cli('cluster', 'failover')],
])(
  '%s: when the primary %s, every message is handled, keys keep their order, and results arrive',
  async (setup, _, fail) => {
    const servers = await own(SETUPS[setup]());
    const options = { lease: 3000, offlineTimeout: 40_000, onStatus() {} };
    let resume;
    const resumed = new Promise((resolve) => (resume = resolve));
    const users = await Promise.all(
      kindsOf(setup).map(async (kind) => {
        const [sender, receiver] = await openPair(kind, servers.port, options);
        const handled = new Set();
        await sender.sendMany(range(20));
        const handler = async (n) => void (n >= 10 && (await resumed), handled.add(n));
        const [caller, worker] = await openPair(kind, servers.port, options);
        const [jobs, history] = [submitter(caller), []];
        await jobs.submit(30);
        const jobHandler = recordingHandler(
          (step) => history.push(step),
          ({ n }) => n >= 2 && resumed,
        );
        const consuming = Promise.all([
          receiver.consume(handler, { concurrency: 4 }),
          worker.consume(jobHandler, { concurrency: 8, retryDelay: 1 }),
        ]);
        return { kind, sender, handled, caller, jobs, history, consuming };
      }),
    );
    await until(() => users.every(({ handled, history }) => handled.size === 10 && history.length >= 25));
    const written = servers.primary.info('master_repl_offset');
    await until(() => servers.replica.info('master_repl_offset') >= written);

    await fail(servers);
    resume();
    const outcomes = users.map(async ({ kind, sender, handled, caller, jobs, history, consuming }) => {
      await Promise.all([sender.sendMany(range(10, 20)), jobs.submit(10)]);
      await until(() => servers.replica.cli('role').startsWith('master'));
      await sender.sendMany(range(10, 30));
      await Promise.all([sender.seal(), caller.seal(), consuming]);
      return [
        kind,
        handled.size,
        await sender.stats(),
        violationsIn(history, 40, Infinity),
        await jobs.wrongResults(),
      ];
    });
    expect(await Promise.all(outcomes)).toEqual(
      users.map(({ kind }) => [kind, 40, { ...EMPTY, sealed: true }, [], []]),
    );
  },
);
