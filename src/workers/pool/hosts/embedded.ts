/** Threads that need no file of ours: each is a plain `Worker` that is sent the text of its program. */
import { node } from '../../node.js';
import type { WorkerOptions } from '../options.js';
import { plainThread, type Host } from './host.js';

// The build bundles embedded-worker.ts as CommonJS and puts it here.
declare const POOL_PROGRAM: string;

/** What stack traces and `process.argv` call the program. */
const NAME = 'millrace-worker';

/**
 * A data URL, as a worker made with `eval` ignores `--import` and gives tasks a global `require`. The program comes
 * in a message, as Node quotes the whole URL in errors. Only a module can `import()`, so this one lends its own.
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
