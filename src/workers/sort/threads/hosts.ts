/** How Node and a browser each start a thread. The program is embedded as text, so no bundler can lose it. */
import { builtin, hostProcess } from '../../../internal/host.js';
import { usableCpus } from '../../pool/cpu-count.js';
import type { StepReply, StepRequest } from './program.js';

// The build bundles program.ts and puts it here.
declare const THREAD_PROGRAM: string;

export interface HostEvents {
  onReply(reply: StepReply): void;
  /** The thread will run no more code. This comes after its last reply. */
  onExit(cause: Error): void;
}

export interface HostThread {
  post(request: StepRequest): void;
  /** Sets whether the thread keeps the process alive. */
  keepProcessAlive(holds: boolean): void;
  end(): void;
}

export interface SortHost {
  readonly cpus: number;
  /** May throw. */
  start(events: HostEvents): HostThread;
}

function startInNode({ onReply, onExit }: HostEvents): HostThread {
  const { permission } = hostProcess() as { permission?: { has(scope: string): boolean } };
  if (permission?.has('worker') === false) throw new Error('run Node with --allow-worker');
  // The thread needs none of the process's loaders or output, which would only slow its start.
  const minimal = { execArgv: [], env: {}, stdout: true, stderr: true };
  const worker = new (builtin('worker_threads')!.Worker)(THREAD_PROGRAM, { eval: true, ...minimal });
  let crash: Error | undefined;
  worker
    .on('message', onReply)
    .on('error', (error) => (crash ??= error))
    .on('exit', (code) => onExit(crash ?? new Error(`it exited with code ${code}`)));
  return {
    post: (request) => worker.postMessage(request),
    keepProcessAlive: (holds) => (holds ? worker.ref() : worker.unref()),
    end: () => void worker.terminate(),
  };
}

// The parts of the DOM that are used here. TypeScript's DOM types would clash with Node's.
declare const crossOriginIsolated: boolean | undefined;
declare const navigator: { hardwareConcurrency?: number };
declare const Worker: new (url: string) => {
  onmessage: (event: { data: StepReply }) => void;
  onerror: (event: { message?: string; preventDefault(): void }) => void;
  postMessage(request: StepRequest): void;
  terminate(): void;
};

let programUrl: string | undefined;

function startInBrowser({ onReply, onExit }: HostEvents): HostThread {
  programUrl ??= URL.createObjectURL(new Blob([THREAD_PROGRAM], { type: 'text/javascript' }));
  const worker = new Worker(programUrl);
  worker.onmessage = ({ data }) => onReply(data);
  // The program either failed to load or was unwound by its error, so it is not in the middle of a step.
  worker.onerror = (event) => {
    event.preventDefault();
    worker.terminate();
    onExit(new Error(event.message ?? "the page's content security policy must allow worker-src blob:"));
  };
  return {
    post: (request) => worker.postMessage(request),
    keepProcessAlive() {},
    end: () => worker.terminate(),
  };
}

/** Returns `undefined` in a page that is not cross-origin isolated, whose workers cannot share memory. */
export function findHost(): SortHost | undefined {
  if (builtin('worker_threads')) return { cpus: usableCpus(), start: startInNode };
  if (typeof Worker !== 'function' || typeof crossOriginIsolated !== 'boolean' || !crossOriginIsolated)
    return undefined;
  return { cpus: navigator.hardwareConcurrency ?? 2, start: startInBrowser };
}
