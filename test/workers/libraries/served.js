// The library, with every pool that names a module made by the `worker` option instead.
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { WorkerPool as Pool } from '../../../dist/index.js';

export * from '../../../dist/index.js';

export class WorkerPool extends Pool {
  constructor({ module, execArgv, env, resourceLimits, ...rest } = {}) {
    const workerData = `${module}`.startsWith('/') ? pathToFileURL(module).href : module && `${module}`;
    const options = { workerData, execArgv: execArgv ?? [], env, resourceLimits };
    const worker = () => new Worker(new URL('./serve-module.js', import.meta.url), options);
    super({ ...rest, worker });
  }
}
