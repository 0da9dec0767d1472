// Real servers on free local ports, and a proxy that can cut their connections.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { freePort } from '../support/ports.js';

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
      child = spawn(process.env.REDIS_SERVER ?? 'redis-server', [file, ...flags]);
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
    buses.push(await freePort());
    const timeout = [
      '--cluster-node-timeout',
      failsOver ? 1000 : 15_000,
      '--cluster-replica-validity-factor',
      0,
    ];
    nodes.push(await startRedis('--cluster-enabled', 'yes', '--cluster-port', buses[i], ...timeout));
    if (i < 3) nodes[i].cli('cluster', 'addslotsrange', ends[i], ends[i + 1] - 1);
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

/**
 * `cutWhen(request)` says whether to let a request through and then cut the connection before its reply. `isMute`
 * drops all replies, `isDown` refuses new connections, and `silence()` makes the open ones swallow everything.
 */
export async function startProxy(target) {
  const pairs = new Set<{ cut(): void; isSilent: boolean }>();
  const proxy = {
    ...{ target, cuts: 0, isMute: false, isDown: false, replyDelay: 0 },
    cutWhen: (_request) => false,
    rewrite: (reply) => reply,
    silence: () => pairs.forEach((pair) => (pair.isSilent = true)),
    cut: () => pairs.forEach((pair) => pair.cut()),
  };
  const server = createServer((client) => {
    if (proxy.isDown) return client.on('error', () => {}).destroy();
    const upstream = connect(proxy.target, '127.0.0.1');
    let doomed = false;
    const pair = { isSilent: false, cut: () => (pairs.delete(pair), client.destroy(), upstream.destroy()) };
    pairs.add(pair);
    for (const socket of [client, upstream]) socket.setNoDelay().on('error', pair.cut).on('close', pair.cut);
    client.on('data', (request) => {
      doomed ||= proxy.cutWhen(request.toString('latin1'));
      if (!pair.isSilent) upstream.write(request);
    });
    upstream.on('data', (reply) => {
      if (doomed) return (proxy.cuts++, pair.cut());
      if (proxy.isMute || pair.isSilent) return;
      const pass = () => client.write(proxy.rewrite(reply.toString('latin1')), 'latin1');
      return proxy.replyDelay > 0 ? setTimeout(pass, proxy.replyDelay) : pass();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(proxy, {
    port: server.address().port,
    stop: () => void (server.close(), proxy.cut()),
  });
}
