/** Access to the host, which may be Node, another runtime or a browser. */

export interface Builtins {
  async_hooks: typeof import('node:async_hooks');
  buffer: typeof import('node:buffer');
  crypto: typeof import('node:crypto');
  diagnostics_channel: typeof import('node:diagnostics_channel');
  events: typeof import('node:events');
  fs: typeof import('node:fs');
  module: typeof import('node:module');
  os: typeof import('node:os');
  path: typeof import('node:path');
  perf_hooks: typeof import('node:perf_hooks');
  timers: typeof import('node:timers');
  url: typeof import('node:url');
  util: typeof import('node:util');
  v8: typeof import('node:v8');
  worker_threads: typeof import('node:worker_threads');
}

/** Node's `process`, or `undefined` in a browser. */
export const hostProcess = (): Partial<NodeJS.Process> | undefined => globalThis.process;

/** A cache, because asking Node for a module costs more than sending a message on a channel. */
const loaded: Partial<Builtins> = {};

/**
 * One of Node's own modules, or `undefined` in a browser. Unlike an `import`, it is invisible to
 * bundlers, and it reaches past the globals of jest and jsdom.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return (loaded[name] ??= hostProcess()?.getBuiltinModule?.(name) as Builtins[Name] | undefined);
}

/** Hosts store a timer's delay in 32 bits, and fire at once if it is longer than this. */
export const MAX_HOST_DELAY = 0x7fff_ffff;

/** Prints a warning through `process.emitWarning`, or `console.warn` in a browser. */
export function warn(message: string): void {
  const process = hostProcess();
  if (process?.emitWarning) process.emitWarning(message, 'MillraceWarning');
  else console.warn(`millrace: ${message}`);
}
