import type { PoolSettings } from '../options.js';
import { embeddedHost } from './embedded.js';
import type { Host } from './host.js';
import { findPiscinaHost } from './piscina.js';
import { userWorkerHost } from './user-worker.js';

export function chooseHost({ createWorker, workerOptions }: PoolSettings): Host {
  if (createWorker !== undefined) return userWorkerHost(createWorker);
  return findPiscinaHost(workerOptions) ?? embeddedHost(workerOptions);
}
