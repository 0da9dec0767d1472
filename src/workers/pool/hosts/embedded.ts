/** Threads that need no library file. Each is a plain `Worker` that is sent its program as text. */
import { node } from '../../node.js';
import type { WorkerOptions } from '../options.js';
import { plainThread, type Host } from './host.js';

// The build bundles embedded-worker.ts as CommonJS and puts it here.
declare const POOL_PROGRAM: string;

/** The program's name in stack traces and `process.argv`. */
const NAME = 'millrace-worker';

/**
 * The worker starts from a data URL, because one created with `eval` ignores `--import` and gives tasks a global
 * `require`. The program follows in a message, because Node quotes the whole URL in errors. Only a module can call
 * `import()`, so this bootstrap passes its own to the program.
 */
const BOOTSTRAP = `const load = process.getBuiltinModule;
load('worker_threads').parentPort.once('message', (program) =>
  load('vm').compileFunction(program, ['require', 'importModule'], { filename: '${NAME}' })(load, (url) => import(url)));`;

export function embeddedHost(options: WorkerOptions): Host {
  return {
    start() {
      const url = new (node('url').URL)(`data:text/javascript,${encodeURIComponent(BOOTSTRAP)}`);
      const worker = new (node('worker_threads').Worker)(url, { argv: [NAME], ...(options as object) });
      worker.postMessage(POOL_PROGRAM);
      return plainThread(worker);
    },
  };
}
