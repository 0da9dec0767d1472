/**
 * Node's built-in modules, for `workers/`. They are fetched on first use rather than imported, so that
 * `millrace/sort` loads in a browser, where it never needs them.
 */
import { builtin, type Builtins } from '../internal/host.js';

const loaded: Partial<Builtins> = {};

export function node<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const module = (loaded[name] ??= builtin(name));
  if (module !== undefined) return module as Builtins[Name];
  throw new Error('threads and shared channels need Node, Bun or Deno: in a browser, use millrace/sort');
}

export const nodeMajor = (): number => parseInt(process.versions.node);
