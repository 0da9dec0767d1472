/**
 * Threads that piscina owns, each in a piscina pool of size one. piscina's own queue can lose tasks when a thread
 * crashes, is aborted or fails to start. So the only task that piscina runs is to connect, and a thread that has
 * any trouble is replaced.
 */
import type { Piscina } from 'piscina';
import { nextTurn } from '../../../internal/time/next-turn.js';
import { node } from '../../node.js';
import type { WorkerOptions } from '../options.js';
import type { Host, HostedThread } from './host.js';

/** The loader that the build writes for `piscina-worker.ts`. */
const WORKER_FILE = 'millrace-worker.cjs';

/** Computed at run time, so that no bundler mistakes the file for an asset and copies it without its imports. */
function findWorkerFile(): string | undefined {
  // This is a path in the CommonJS build, and `undefined` in a user's CommonJS bundle.
  const own: string | undefined = import.meta.url;
  const file = own?.startsWith('file:') ? node('url').fileURLToPath(own) : own;
  const path = file && node('path').join(node('path').dirname(file), WORKER_FILE);
  return path && node('fs').existsSync(path) ? path : undefined;
}

/** Returns `undefined` where our worker file or piscina is missing, as in a bundle or a traced deployment. */
export function findPiscinaHost(options: WorkerOptions): Host | undefined {
  try {
    const filename = findWorkerFile();
    if (filename === undefined) return undefined;
    // Node's own `require`, which neither a bundler nor jest replaces.
    const load = node('module').createRequire(filename);
    const path = load.resolve('piscina');
    return { start: () => start((load(path) as { Piscina: typeof Piscina }).Piscina, filename, options) };
  } catch {
    return undefined;
  }
}

async function start(Pool: typeof Piscina, filename: string, options: WorkerOptions): Promise<HostedThread> {
  // Loading piscina and starting a thread both block the event loop, so let it run between them.
  await new Promise<void>(nextTurn);
  const piscina = new Pool({
    filename,
    name: 'handle',
    minThreads: 0,
    maxThreads: 1,
    idleTimeout: Infinity,
    atomics: 'disabled', // The default freezes a thread's timers and collector between tasks.
    recordTiming: false,
    ...(options as object),
  });
  const connecting = piscina.run(undefined);
  const [worker] = piscina.threads;
  if (worker === undefined) await connecting; // It rejects with what `new Worker` threw.
  // The worker's own events report its death, in more detail than these do.
  connecting.catch(() => {});
  piscina.on('error', () => {});
  return { worker: worker!, terminate: () => piscina.destroy() };
}
