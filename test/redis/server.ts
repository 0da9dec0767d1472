// Real servers on free local ports. REDIS_SERVER names another program than redis-server: Redis 6.2 or later, or Valkey.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { range } from '../support/helpers.js';
import { freePort } from '../support/ports.js';

const PROGRAM = process.env.REDIS_SERVER ?? 'redis-server';
export const IS_REDIS_6 = / v=6\./.test(execFileSync(PROGRAM, ['--version'], { encoding: 'utf8' }));

export async function startRedis(...flags) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), 'millrace-redis-'))];
  const file = join(dir, 'redis.conf');
  writeFileSync(file, `port ${port}\nbind 127.0.0.1\ndir ${dir}\nsave ""\nrepl-diskless-sync-delay 0\n`);
  let child;
  const server = {
    port,
    dir,
    cli: (...args) => execFileSync('redis-cli', ['-p', port, ...args], { encoding: 'utf8' }).trim(),
    /** A number that INFO gives, or 0. */
    info: (name) => Number(new RegExp(`^${name}\\D*(\\d+)`, 'm').exec(server.cli('info', 'all'))?.[1] ?? 0),
    /** Its connections stay open, and nothing answers on them. */
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
    async start() {
      child = spawn(PROGRAM, [file, ...flags]);
      await new Promise((resolve, reject) => {
        let log = '';
        child.stdout.on('data', (text) => /Ready to accept|Sentinel ID/.test((log += text)) && resolve());
        child.on('error', reject).on('exit', () => reject(new Error(log)));
      });
    },
    async kill() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
    async stop() {
      await server.kill();
      rmSync(dir, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

const hasCaughtUp = (replica) => replica.cli('info', 'replication').includes('master_link_status:up');
const stopAll = (servers) => () => Promise.all(servers.map((server) => server.stop()));

/** With `failsOver`, the first node has nearly every slot, and a replica. `port` is another node's. */
export async function startCluster({ failsOver = false } = {}) {
  const ends = failsOver ? [0, 16_382, 16_383, 16_384] : [0, 5461, 10_922, 16_384];
  const [nodes, buses] = [[], []];
  for (let i = 0; i < (failsOver ? 4 : 3); i++) {
    // Redis 6 cannot be told its bus port, which is then 10,000 above its own.
    const bus = IS_REDIS_6 ? [] : ['--cluster-port', await freePort()];
    const timeout = [
      '--cluster-node-timeout',
      failsOver ? 1000 : 15_000,
      '--cluster-replica-validity-factor',
      0,
    ];
    nodes.push(await startRedis('--cluster-enabled', 'yes', ...bus, ...timeout));
    buses.push(bus[1] ?? nodes[i].port + 10_000);
    if (i < 3) nodes[i].cli('cluster', 'addslots', ...range(ends[i + 1] - ends[i], ends[i]));
    for (let j = 0; j < i; j++) nodes[i].cli('cluster', 'meet', '127.0.0.1', nodes[j].port, buses[j]);
  }
  const allSay =
    (text, ...command) =>
    () =>
      nodes.every((node) => node.cli(...command).includes(text));
  await vi.waitUntil(allSay('cluster_state:ok', 'cluster', 'info'), 30_000);
  const [primary, other, , replica] = nodes;
  if (failsOver) {
    replica.cli('cluster', 'replicate', primary.cli('cluster', 'myid'));
    await vi.waitUntil(() => hasCaughtUp(replica) && allSay('slave', 'cluster', 'nodes')(), 30_000);
  }
  return { port: other.port, nodes, primary, replica, stop: stopAll(nodes) };
}

/** A primary, a replica and a Sentinel, whose port this gives. */
export async function startSentinel({ downAfter = 1000 } = {}) {
  const primary = await startRedis();
  const replica = await startRedis('--replicaof', '127.0.0.1', primary.port);
  await vi.waitUntil(() => hasCaughtUp(replica), 30_000);
  const sentinel = await startRedis('--sentinel');
  sentinel.cli('sentinel', 'monitor', 'main', '127.0.0.1', primary.port, 1);
  sentinel.cli('sentinel', 'set', 'main', 'down-after-milliseconds', downAfter, 'failover-timeout', 3000);
  await vi.waitUntil(
    () => /master-link-status\nok/.test(sentinel.cli('sentinel', 'replicas', 'main')),
    30_000,
  );
  const nodes = [primary, replica];
  return { port: sentinel.port, nodes, primary, replica, sentinel, stop: stopAll([...nodes, sentinel]) };
}
