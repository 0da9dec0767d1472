/**
 * Node's own modules, for the folder that needs them. They are fetched when first used and not imported, so
 * that `millrace/sort` loads in a browser, where nothing calls for them.
 */
import { builtin, type Builtins } from '../internal/host.js';

const loaded: Partial<Builtins> = {};

export function node<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const module = (loaded[name] ??= builtin(name));
  if (module !== undefined) return module as Builtins[Name];
  throw new Error('threads and shared channels need Node, Bun or Deno: in a browser, use millrace/sort');
}

export const nodeMajor = (): number => parseInt(process.versions.node);
