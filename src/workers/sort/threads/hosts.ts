/** How Node and a browser each start a thread from the text of its program, which no bundler can lose. */
import { builtin, hostProcess } from '../../../internal/host.js';
import { usableCpus } from '../../pool/cpu-count.js';
import type { Reply, Request } from './program.js';

// The build bundles program.ts and puts it here.
declare const THREAD_PROGRAM: string;

export interface HostEvents {
  onReply(reply: Reply): void;
  /** The thread runs no more code. It comes after the last reply. */
  onExit(cause: Error): void;
}

export interface HostThread {
  post(request: Request): void;
  /** Whether it keeps the process alive. */
  hold(holds: boolean): void;
  end(): void;
}

export interface Host {
  readonly cpus: number;
  /** May throw. */
  start(events: HostEvents): HostThread;
}

function startInNode({ onReply, onExit }: HostEvents): HostThread {
  const { permission } = hostProcess() as { permission?: { has(scope: string): boolean } };
  if (permission?.has('worker') === false) throw new Error('run Node with --allow-worker');
  // It needs none of the process's loaders or output, which would only slow its start.
  const bare = { execArgv: [], env: {}, stdout: true, stderr: true };
  const worker = new (builtin('worker_threads')!.Worker)(THREAD_PROGRAM, { eval: true, ...bare });
  let crash: Error | undefined;
  worker
    .on('message', onReply)
    .on('error', (error) => (crash ??= error))
    .on('exit', (code) => onExit(crash ?? new Error(`it exited with code ${code}`)));
  return {
    post: (request) => worker.postMessage(request),
    hold: (holds) => (holds ? worker.ref() : worker.unref()),
    end: () => void worker.terminate(),
  };
}

// What we use of the DOM, whose types would clash with Node's.
declare const crossOriginIsolated: boolean | undefined;
declare const navigator: { hardwareConcurrency?: number };
declare const Worker: new (url: string) => {
  onmessage: (event: { data: Reply }) => void;
  onerror: (event: { message?: string; preventDefault(): void }) => void;
  postMessage(request: Request): void;
  terminate(): void;
};

let programUrl: string | undefined;

function startInBrowser({ onReply, onExit }: HostEvents): HostThread {
  programUrl ??= URL.createObjectURL(new Blob([THREAD_PROGRAM], { type: 'text/javascript' }));
  const worker = new Worker(programUrl);
  worker.onmessage = ({ data }) => onReply(data);
  // The program has either not loaded or been unwound by its error, so it is not in a step.
  worker.onerror = (event) => {
    event.preventDefault();
    worker.terminate();
    onExit(new Error(event.message ?? "the page's content security policy must allow worker-src blob:"));
  };
  return { post: (request) => worker.postMessage(request), hold() {}, end: () => worker.terminate() };
}

/** Gives `undefined` in a page that is not cross-origin isolated, whose workers cannot share memory. */
export function findHost(): Host | undefined {
  if (builtin('worker_threads')) return { cpus: usableCpus(), start: startInNode };
  if (typeof Worker !== 'function' || typeof crossOriginIsolated !== 'boolean' || !crossOriginIsolated)
    return undefined;
  return { cpus: navigator.hardwareConcurrency ?? 2, start: startInBrowser };
}
