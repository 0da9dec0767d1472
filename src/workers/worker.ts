/** The file that every pool thread runs. piscina calls its default export with each request. */
import type { MessagePort, Transferable } from 'node:worker_threads';
import type { Call, Posted, Reply, Request } from './pool/messages.js';
import { isSimple } from './pool/simple-value.js';
import { unwrapTransfer } from './pool/transfer.js';
import { packThrown } from './portable-error.js';
import { findChannels, reviveChannels } from './shared/passing.js';
import { runStep, type SortStep } from './sort/steps.js';

type Tasks = Record<string, unknown>;

const SEE_PORT: Reply = [];

let port: MessagePort;
let moduleUrl: string | undefined;
let tasks: Tasks | undefined;

async function loadTasks(): Promise<Tasks> {
  const module = (await import(moduleUrl!)) as Tasks;
  // Node cannot always see the names of a CommonJS module, but gives them all as its default.
  return Object.assign(Object.create(null) as Tasks, module.default, module);
}

function call(available: Tasks, [name, args, channels]: Call): unknown {
  const task = available[name];
  if (typeof task === 'function') return task(...reviveChannels(args, channels));
  const names = Object.keys(available).filter((key) => typeof available[key] === 'function');
  throw new TypeError(
    `${moduleUrl} exports no function "${name}"; its functions are: ${names.join(', ') || 'none'}`,
  );
}

function reply(returned: unknown): Reply {
  if (Object(returned) !== returned && typeof returned !== 'symbol') return returned as Reply;
  const [value, list] = unwrapTransfer(returned);
  if (list.length === 0 && isSimple(value)) return [value];
  try {
    port.postMessage({ value, channels: findChannels(value) } satisfies Posted, list as Transferable[]);
  } catch (error) {
    throw new TypeError(`the task's result could not be sent back: ${(error as Error).message}`, {
      cause: error,
    });
  }
  return SEE_PORT;
}

export async function handle(request: Request): Promise<Reply> {
  if ('port' in request) {
    ({ port, module: moduleUrl } = request);
    return undefined;
  }
  try {
    if (!Array.isArray(request)) return void runStep(request as SortStep);
    return reply(await call((tasks ??= await loadTasks()), request));
  } catch (error) {
    port.postMessage({ thrown: packThrown(error) } satisfies Posted);
    return SEE_PORT;
  } finally {
    // What a task printed would be lost if the pool closed on hearing that it was done.
    for (const stream of [process.stdout, process.stderr]) {
      if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
    }
  }
}
