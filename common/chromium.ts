// Set CHROMIUM if the browser is not `chromium` on the PATH.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-sync',
  '--disable-background-networking',
  '--disable-component-update',
];
const TIMEOUT_MS = 120_000;

/**
 * Opens a page in headless Chromium, and returns what it posts back.
 *
 * @param urlOf Gets the address to post to, which also serves `page` with `headers`, and returns the address to open.
 */
export async function inChromium(
  urlOf: (server: string) => string,
  page = '',
  headers: Record<string, string> = {},
): Promise<string> {
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') server.emit('posted', await text(request));
    response
      .writeHead(200, { 'content-type': 'text/html', 'access-control-allow-origin': '*', ...headers })
      .end(page);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const profile = mkdtempSync(join(tmpdir(), 'millrace-chromium-'));
  const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : []; // Chromium will not start as root otherwise.
  const url = urlOf(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const child = execFile(process.env.CHROMIUM ?? 'chromium', [
    ...FLAGS,
    ...asRoot,
    `--user-data-dir=${profile}`,
    url,
  ]);
  const closed = new Promise((resolve) =>
    child.on('error', (error) => server.emit('error', error)).on('close', resolve),
  );
  try {
    return (await once(server, 'posted', { signal: AbortSignal.timeout(TIMEOUT_MS) }))[0] as string;
  } finally {
    child.kill();
    await closed;
    server.close().closeAllConnections();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
