import { once } from 'node:events';
import { createServer } from 'node:net';

// Below the ports that the system gives to clients.
const FIRST_PORT = 20_000;
const PORTS_PER_FILE = 500;

/** Listens on the first port that is free, of those `step` apart from `port` on. */
async function listenFrom(port, step) {
  for (; ; port += step) {
    const server = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false)) return server.unref();
  }
}

// A test file owns a range of ports for as long as it listens on the first. Vitest's worker ids can be the same for two files at once.
let lastPort = (await listenFrom(FIRST_PORT, PORTS_PER_FILE)).address().port;

export async function freePort() {
  const server = await listenFrom(++lastPort, 1);
  const { port } = server.address();
  lastPort = Math.max(lastPort, port);
  await new Promise((resolve) => server.close(resolve));
  return port;
}
