/**
 * Threads that piscina owns, each a piscina pool of one. piscina's own queue can strand tasks when a thread crashes,
 * is aborted or fails to start, so its only task is to connect, and a thread that meets any trouble is replaced.
 */
import type { Piscina } from 'piscina';
import { nextTurn } from '../../../internal/time/next-turn.js';
import { node } from '../../node.js';
import type { WorkerOptions } from '../options.js';
import type { Host, HostedThread } from './host.js';

/** The loader that the build writes for `piscina-worker.ts`. */
const WORKER_FILE = 'millrace-worker.cjs';

/** Worked out at run time, so that no bundler takes it for an asset and copies it without its imports. */
function findWorkerFile(): string | undefined {
  // A path in the CommonJS build, and nothing in a user's CommonJS bundle.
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
  await new Promise<void>(nextTurn); // Loading piscina has held the event loop, and starting a thread will.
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
  // The worker's own events tell of a death, and say more than these.
  connecting.catch(() => {});
  piscina.on('error', () => {});
  return { worker: worker!, terminate: () => piscina.destroy() };
}
