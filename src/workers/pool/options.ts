import { checkCount, checkDuration, checkLimit, checkName, typeError } from '../../internal/check.js';
import { callbackOption } from '../../internal/context.js';
import { checkOptionNames } from '../../internal/misspelt.js';
import { node } from '../node.js';
import { usableCpus } from './cpu-count.js';

/** Options for `new WorkerPool`. */
export interface PoolOptions {
  /** The module whose exported functions are the tasks: a URL or an absolute path. A TypeScript file may be named with `.ts` or `.js`. */
  module?: { readonly href: string } | string | undefined;
  /**
   * Instead of `module`, for webpack and Next.js: a function that creates each thread, as in `() => new Worker(new
   * URL('./tasks.js',
   * import.meta.url))`. That module must call `serve`. Pass `execArgv`, `env` and `resourceLimits` to the `Worker`,
   * not to the pool.
   */
  worker?: (() => { readonly threadId: number }) | undefined;
  /** Names the pool in telemetry, and when it is printed. */
  name?: string | undefined;
  /** The maximum number of threads. The default is the number of CPUs that the process may use. */
  threads?: number | undefined;
  /**
   * The maximum number of tasks that may wait for a thread. One more rejects with `QueueFullError`. By default
   * there is no limit.
   */
  maxQueue?: number | undefined;
  /** Milliseconds after which an idle thread ends. The default is 5,000; `Infinity` keeps threads. */
  idleTimeout?: number | undefined;
  /** How many async tasks one thread runs at once, as goroutines share a thread. The default is 1. */
  tasksPerThread?: number | undefined;
  /**
   * How many tasks a thread runs before it is replaced, which limits the damage of a memory leak. By default there
   * is no limit.
   */
  recycleAfter?: number | undefined;
  /** An export to call on each thread, including replacements, before its first task. */
  init?: { task: string; args?: readonly unknown[] | undefined } | undefined;
  /** Node's flags for each thread, such as `['--import', './loader.js']`. The default is the process's own. */
  execArgv?: readonly string[] | undefined;
  /** Each thread's `process.env`. The default is a copy of the process's own. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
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

/** A snapshot of a pool. The steps of a sort on the pool count as tasks too. */
export interface PoolStats {
  /** Threads that are started. */
  threads: number;
  /** Tasks that have started. */
  running: number;
  /** Tasks that have not started yet. While the threads are loading, that is all of them. */
  queued: number;
  /** Tasks that returned. */
  completed: number;
  /** Tasks that were accepted and then threw, were cancelled or lost their thread. */
  failed: number;
}

/** The options that are passed to Node's `Worker`. */
export type WorkerOptions = Pick<PoolOptions, 'resourceLimits' | 'execArgv' | 'env'>;

export interface PoolSettings {
  name: string | undefined;
  module: string | undefined;
  createWorker: (() => unknown) | undefined;
  threads: number;
  maxQueue: number;
  idleTimeout: number;
  tasksPerThread: number;
  recycleAfter: number;
  init: { name: string; args: readonly unknown[] } | undefined;
  workerOptions: WorkerOptions;
}

/** Long enough to stay warm between bursts, and short enough to free memory soon after one. */
export const IDLE_MS = 5000;

function moduleUrl(module: PoolOptions['module']): string | undefined {
  if (module === undefined) return undefined;
  const text: unknown = typeof module === 'string' ? module : module?.href;
  if (typeof text === 'string') {
    if (node('path').isAbsolute(text)) return node('url').pathToFileURL(text).href;
    if (node('url').URL.canParse(text)) return text;
  }
  throw typeError(
    'module',
    "a URL, such as new URL('./tasks.js', import.meta.url), or an absolute path",
    module,
  );
}

function checkObject<O>(name: string, value: O): O {
  if (value === undefined || (typeof value === 'object' && value !== null)) return value;
  throw typeError(name, 'an object', value);
}

function initOf({ init, module, worker }: PoolOptions): PoolSettings['init'] {
  if (checkObject('init', init) === undefined) return undefined;
  const { task, args = [] } = checkOptionNames(init!, 'task args');
  if (typeof task !== 'string') throw typeError('init.task', 'the name of an exported function', task);
  if (!Array.isArray(args)) throw typeError('init.args', 'an array of arguments', args);
  if (module === undefined && worker === undefined)
    throw new TypeError('init needs the module option, or worker');
  return { name: task, args };
}

function workerOptions({ resourceLimits, execArgv, env }: PoolOptions): WorkerOptions {
  if (
    execArgv !== undefined &&
    !(Array.isArray(execArgv) && execArgv.every((flag) => typeof flag === 'string'))
  ) {
    throw typeError('execArgv', 'an array of strings', execArgv);
  }
  const defined = Object.entries(checkObject('env', env) ?? {}).filter(([, value]) => value !== undefined);
  return {
    ...(checkObject('resourceLimits', resourceLimits) && { resourceLimits }),
    ...(execArgv && { execArgv }),
    ...(env && { env: Object.fromEntries(defined) }),
  };
}

function createWorkerOf(options: PoolOptions): PoolSettings['createWorker'] {
  const createWorker = callbackOption('worker', options.worker);
  if (createWorker === undefined) return undefined;
  if (options.module !== undefined)
    throw new TypeError('pass the module option or the worker option, not both');
  for (const name of ['execArgv', 'env', 'resourceLimits'] as const) {
    if (options[name] !== undefined)
      throw new TypeError(
        `${name} cannot go with the worker option: pass it to new Worker(url, { ${name} })`,
      );
  }
  return createWorker;
}

export function poolSettings(options: PoolOptions): PoolSettings {
  const {
    threads = usableCpus(),
    maxQueue = Infinity,
    idleTimeout = IDLE_MS,
    tasksPerThread = 1,
    recycleAfter = Infinity,
  } = checkOptionNames(
    options,
    'module worker name threads maxQueue idleTimeout tasksPerThread recycleAfter init execArgv env resourceLimits',
  );
  return {
    name: checkName(options.name),
    module: moduleUrl(options.module),
    createWorker: createWorkerOf(options),
    threads: checkCount('threads', threads, 1),
    maxQueue: checkLimit('maxQueue', maxQueue),
    idleTimeout: checkDuration('idleTimeout', idleTimeout),
    tasksPerThread: checkLimit('tasksPerThread', tasksPerThread, 1),
    recycleAfter: checkLimit('recycleAfter', recycleAfter, 1),
    init: initOf(options),
    workerOptions: workerOptions(options),
  };
}
