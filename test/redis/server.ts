// Real servers on free local ports, and a proxy that can cut their connections.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';

// Below the ports that the system gives to clients, and apart for each test file that runs at once.
let nextPort = 20_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 24) * 500;

export async function freePort() {
  for (;;) {
    const port = nextPort++;
    const server = createServer().listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false)) {
      await new Promise((resolve) => server.close(resolve));
      return port;
    }
  }
}

export async function startRedis(...flags) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), 'millrace-redis-'))];
  let child;
  const server = {
    port,
    cli: (...args) => execFileSync('redis-cli', ['-p', port, ...args], { encoding: 'utf8' }).trim(),
    async start() {
      child = spawn('redis-server', [
        '--port',
        port,
        '--bind',
        '127.0.0.1',
        '--dir',
        dir,
        '--save',
        '',
        ...flags,
      ]);
      await new Promise((resolve, reject) => {
        let log = '';
        child.stdout.on('data', (text) => (log += text).includes('Ready to accept') && resolve());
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

export async function startCluster() {
  const nodes = [];
  const buses = [];
  for (let i = 0; i < 3; i++) {
    buses.push(await freePort());
    nodes.push(await startRedis('--cluster-enabled', 'yes', '--cluster-port', buses[i]));
    nodes[i].cli(
      'cluster',
      'addslotsrange',
      Math.floor((i * 16_384) / 3),
      Math.floor(((i + 1) * 16_384) / 3) - 1,
    );
    for (let j = 0; j < i; j++) nodes[i].cli('cluster', 'meet', '127.0.0.1', nodes[j].port, buses[j]);
  }
  await vi.waitUntil(
    () => nodes.every((node) => node.cli('cluster', 'info').includes('cluster_state:ok')),
    30_000,
  );
  return { port: nodes[0].port, nodes, stop: () => Promise.all(nodes.map((node) => node.stop())) };
}

/** `cutWhen(request)` says whether to let a request through and then cut the connection before its reply. */
export async function startProxy(target) {
  const sockets = new Set();
  const proxy = { cuts: 0, cutWhen: (_request) => false, isMute: false };
  const server = createServer((client) => {
    const upstream = connect(target, '127.0.0.1');
    let doomed = false;
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) {
      sockets.add(
        socket
          .setNoDelay()
          .on('error', cut)
          .on('close', () => (sockets.delete(socket), cut())),
      );
    }
    client.on('data', (request) => {
      doomed ||= proxy.cutWhen(request.toString('latin1'));
      upstream.write(request);
    });
    upstream.on('data', (reply) => (doomed ? (proxy.cuts++, cut()) : proxy.isMute || client.write(reply)));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(proxy, {
    port: server.address().port,
    stop() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  });
}
