import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { RedisChannel } from 'millrace/redis';
import { onTestFinished } from 'vitest';
import { CLIENTS } from './clients.js';

let names = 0;
export const newName = () => `channel-${names++}`;

/** A channel on a client of its own, as another process would have. Both end with the test. */
export async function open(kind, port, name, options?, clientOptions?) {
  const { client, close } = await CLIENTS[kind](port, clientOptions);
  const channel = new RedisChannel(client, name, options);
  onTestFinished(() => channel.disconnect().then(close));
  return channel;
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
