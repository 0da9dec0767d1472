/**
 * Each thread is a piscina pool of one. piscina's own queue can strand tasks when a thread crashes, is
 * aborted or fails to start, so nothing ever queues in it, and a thread that meets any trouble is replaced.
 */
import type { Piscina } from 'piscina';
import { builtin } from '../../internal/host.js';
import { nextTurn } from '../../internal/next-turn.js';
import { ThreadError } from '../errors.js';
import { node } from '../node.js';
import type { PoolSettings } from './options.js';

/** The loader that the build writes for `worker.ts`. */
const WORKER_FILE = 'millrace-worker.cjs';

/** Worked out at run time, so that no bundler takes it for an asset and copies it without its imports. */
function findWorkerFile(): string | undefined {
  // A path in the CommonJS build, and nothing in a user's CommonJS bundle.
  const own: string | undefined = import.meta.url;
  const file = own?.startsWith('file:') ? node('url').fileURLToPath(own) : own;
  const path = file && node('path').join(node('path').dirname(file), WORKER_FILE);
  return path && node('fs').existsSync(path) ? path : undefined;
}

/** Whether a pool's threads have their file, as they do not in a bundle or a browser. */
export const hasWorkerFile = (): boolean => builtin('fs') !== undefined && findWorkerFile() !== undefined;

const turn = (): Promise<void> => new Promise(nextTurn);

/** Its thread starts with its first task. */
export async function createPiscina({ worker }: PoolSettings): Promise<Piscina> {
  const filename = findWorkerFile();
  if (filename === undefined) {
    throw new ThreadError(
      `${WORKER_FILE} is not beside the library's code: if you use a bundler, mark "millrace" as external`,
    );
  }
  // Loading piscina and starting a thread each hold the event loop, so they get a turn each.
  await turn();
  // By Node's own `require`, which neither a bundler nor jest replaces.
  const { Piscina: Pool } = node('module').createRequire(filename)('piscina') as { Piscina: typeof Piscina };
  await turn();
  return new Pool({
    filename,
    name: 'handle',
    minThreads: 0,
    maxThreads: 1,
    concurrentTasksPerWorker: Number.MAX_SAFE_INTEGER,
    idleTimeout: Infinity,
    atomics: 'disabled', // The default freezes a thread's timers and collector between tasks.
    recordTiming: false,
    ...(worker as object),
  });
}
