/** The file that every pool thread runs. piscina calls its default export with each request. */
import type { MessagePort, Transferable } from 'node:worker_threads';
import type { Call, Posted, Request } from './pool/messages.js';
import { unwrapTransfer } from './pool/transfer.js';
import { packThrown } from './portable-error.js';
import { findChannels, reviveChannels } from './shared/passing.js';
import { runStep, type SortStep } from './sort/steps.js';

type Tasks = Record<string, unknown>;

const SEE_PORT: never[] = [];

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

function post(returned: unknown): void {
  const [value, list] = unwrapTransfer(returned);
  try {
    port.postMessage({ value, channels: findChannels(value) } satisfies Posted, list as Transferable[]);
  } catch (error) {
    throw new TypeError(`the task's result could not be sent back: ${(error as Error).message}`, {
      cause: error,
    });
  }
}

export default async function handle(request: Request): Promise<unknown> {
  if ('port' in request) {
    ({ port, module: moduleUrl } = request);
    return undefined;
  }
  try {
    if (!Array.isArray(request)) return runStep(request as SortStep);
    const result = await call((tasks ??= await loadTasks()), request);
    if (Object(result) !== result && typeof result !== 'symbol') return result;
    post(result);
  } catch (error) {
    port.postMessage({ thrown: packThrown(error) } satisfies Posted);
  }
  return SEE_PORT;
}
