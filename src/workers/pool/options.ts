import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkCount, checkDuration, checkLimit, checkOptions, typeError } from '../../internal/check.js';

/** Options for `new WorkerPool`. */
export interface PoolOptions {
  /** The module whose exported functions are the tasks: a URL or an absolute path. Sorts need none. */
  module?: { readonly href: string } | string | undefined;
  /** The most threads. The default is the number of CPUs that the process may use. */
  threads?: number | undefined;
  /** The most tasks that may wait for a thread; more get a `QueueFullError`. No limit by default. */
  maxQueue?: number | undefined;
  /** Milliseconds after which an idle thread ends. The default is 5,000; `Infinity` keeps threads. */
  idleTimeout?: number | undefined;
  /** Heap and stack limits for each thread, as for Node's `Worker`. */
  resourceLimits?:
    | {
        maxOldGenerationSizeMb?: number | undefined;
        maxYoungGenerationSizeMb?: number | undefined;
        codeRangeSizeMb?: number | undefined;
        stackSizeMb?: number | undefined;
      }
    | undefined;
}

/** A snapshot of a pool. A sort counts as two tasks for each of its threads. */
export interface PoolStats {
  /** Threads that are started. */
  threads: number;
  /** Tasks that have a thread. */
  running: number;
  /** Tasks that wait for one. */
  queued: number;
  /** Tasks that returned. */
  completed: number;
  /** Tasks that were accepted and then threw, were cancelled or lost their thread. */
  failed: number;
}

export interface PoolSettings {
  module: string | undefined;
  threads: number;
  maxQueue: number;
  idleTimeout: number;
  resourceLimits: PoolOptions['resourceLimits'];
}

/** Long enough to stay warm between bursts, and short enough that memory comes back soon after. */
export const IDLE_MS = 5000;

/** Node 20 ignores a container's CPU quota, and threads beyond it only get throttled. */
function usableCpus(): number {
  try {
    const [quota, period] = readFileSync('/sys/fs/cgroup/cpu.max', 'utf8').split(' ').map(Number);
    return Math.min(availableParallelism(), Math.ceil(quota! / period!) || Infinity);
  } catch {
    return availableParallelism();
  }
}

function moduleUrl(module: PoolOptions['module']): string | undefined {
  if (module === undefined) return undefined;
  const text: unknown = typeof module === 'string' ? module : module?.href;
  if (typeof text === 'string') {
    if (isAbsolute(text)) return pathToFileURL(text).href;
    if (URL.canParse(text)) return text;
  }
  throw typeError(
    'module',
    "a URL, such as new URL('./tasks.js', import.meta.url), or an absolute path",
    module,
  );
}

export function poolSettings(options: PoolOptions): PoolSettings {
  const {
    threads = usableCpus(),
    maxQueue = Infinity,
    idleTimeout = IDLE_MS,
    resourceLimits,
  } = checkOptions(options);
  if (resourceLimits !== undefined && (typeof resourceLimits !== 'object' || resourceLimits === null)) {
    throw typeError('resourceLimits', 'an object', resourceLimits);
  }
  return {
    module: moduleUrl(options.module),
    threads: checkCount('threads', threads, 1),
    maxQueue: checkLimit('maxQueue', maxQueue),
    idleTimeout: checkDuration('idleTimeout', idleTimeout),
    resourceLimits,
  };
}
