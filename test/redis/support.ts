import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RedisChannel } from 'millrace/redis';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { CLIENTS } from './clients.js';
import { startProxy } from './proxy.js';
import { startRedis } from './server.js';

export { warnings } from '../support/helpers.js';

let names = 0;
export const newName = () => `channel-${names++}`;

export const EMPTY = { waiting: 0, inFlight: 0, dead: 0, sealed: false };

/** A test that runs redis-cli blocks the event loop, so it pauses for as long again, or no client could connect. */
export async function until(test) {
  for (const deadline = performance.now() + 30_000; ;) {
    const start = performance.now();
    if (await test()) return;
    if (start > deadline) throw new Error(`this never held: ${test}`);
    await sleep(5 + performance.now() - start);
  }
}

export const failure = (code, text = '') => ({ code, message: expect.stringContaining(text) });

/** The ends of the names of a channel's keys, but for those that every channel in use has. */
export const keysOf = (server, { name }) =>
  server
    .cli('keys', `*{${name}}:*`)
    .split('\n')
    .map((key) => key.slice(key.indexOf('}:') + 2))
    .filter((key) => !/^(|meta|messages|signal|leases|receipts|sender:.*)$/.test(key))
    .sort();

/** A server for all the tests of a file. It is filled in before the first. */
export function sharedRedis() {
  const redis = {} as Awaited<ReturnType<typeof startRedis>>;
  beforeAll(async () => void Object.assign(redis, await startRedis()));
  afterAll(() => redis.stop());
  return redis;
}

/** Stops a server or a proxy when the test ends. */
export const own = (starting) =>
  starting.then((thing) => (onTestFinished(async () => void (await thing.stop())), thing));
export const ownRedis = (...flags) => own(startRedis(...flags));
export const ownProxy = (port) => own(startProxy(port));

/** It is connected, unless `waits` is false, so that connecting takes none of a test's short timeouts. */
export async function ownClient(kind, port, options?) {
  const { client, close } = await CLIENTS[kind](port, options);
  onTestFinished(async () => void (await close()));
  if (client.status && options?.waits !== false) await until(() => client.status === 'ready');
  return client;
}

export function channelOn(client, name, options?, Kind = RedisChannel) {
  const channel = new Kind(client, name, options);
  onTestFinished(() => channel.disconnect());
  return channel;
}

/** A channel on a client of its own, as another process would have. Both end with the test. */
export async function open(kind, port, name, options?, clientOptions?) {
  return channelOn(await ownClient(kind, port, clientOptions), name, options);
}

/** Two such channels with one name. */
export function openPair(kind, port, options?, name = newName()) {
  return Promise.all([0, 1].map(() => open(kind, port, name, options)));
}

/** Runs one of the roles in process.js. `lines` is what it has printed. */
export function launch(role, settings) {
  const program = fileURLToPath(new URL('process.js', import.meta.url));
  const child = spawn(process.execPath, [program, role, JSON.stringify(settings)], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, lines, closed: once(child, 'close').then(([code, signal]) => signal ?? code) };
}
