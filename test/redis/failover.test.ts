// Real failovers, with a sender and a consumer on every kind of client at once.
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { kindsOf } from './clients.js';
import { startCluster, startSentinel } from './server.js';
import { EMPTY, openPair, own, until } from './support.js';

const SETUPS = { sentinel: startSentinel, cluster: () => startCluster({ failsOver: true }) };

test.each([
  ['sentinel', 'is killed', ({ primary }) => primary.kill()],
  ['sentinel', 'stops answering', ({ primary }) => primary.freeze()],
  ['cluster', 'is killed', ({ primary }) => primary.kill()],
  ['cluster', 'stops answering', ({ primary }) => primary.freeze()],
  ['cluster', 'is demoted', ({ replica }) => replica.cli('cluster', 'failover')],
])('%s: when the primary %s, every message is handled and the channel drains', async (setup, _, fail) => {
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
      return { kind, sender, handled, consuming: receiver.consume(handler, { concurrency: 4 }) };
    }),
  );
  await until(() => users.every(({ handled }) => handled.size === 10));
  const written = servers.primary.info('master_repl_offset');
  await until(() => servers.replica.info('master_repl_offset') >= written);

  await fail(servers);
  resume();
  const outcomes = users.map(async ({ kind, sender, handled, consuming }) => {
    await sender.sendMany(range(10, 20));
    await until(() => servers.replica.cli('role').startsWith('master'));
    await sender.sendMany(range(10, 30));
    await sender.seal();
    await consuming;
    return [kind, handled.size, await sender.stats()];
  });
  expect(await Promise.all(outcomes)).toEqual(
    users.map(({ kind }) => [kind, 40, { ...EMPTY, sealed: true }]),
  );
});
