/**
 * Module hooks that compile TypeScript. They work in both of Node's modes: on the calling thread, and on a separate
 * hooks thread, for which the build bundles this file into a string.
 */
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compileToModule, MARK, type Compiler } from './compile-typescript.js';
import type { ImportModule } from './tasks.js';
import { isTypeScript, sourceOf } from './typescript-files.js';

type Hook<Context> = (
  name: string,
  context: Context,
  next: (name: string, context: Context) => unknown,
) => unknown;

let compiler: Compiler;

/** Rolldown is an ES module, which Node 22 cannot `require` on the hooks' thread. */
export async function initialize(
  given: Compiler,
  importModule: ImportModule = (url) => import(url),
): Promise<void> {
  const module = given.name === 'rolldown' ? await importModule(pathToFileURL(given.path).href) : undefined;
  compiler = { ...given, module };
}

export const resolve: Hook<{ parentURL?: string }> = (specifier, context, next) => {
  if (!specifier.startsWith('.') || !context.parentURL?.endsWith(MARK)) return next(specifier, context);
  const named = new URL(specifier, context.parentURL).href;
  const url = sourceOf(named) ?? named;
  return isTypeScript(url) ? { url: url + MARK, shortCircuit: true } : next(specifier, context);
};

export const load: Hook<object> = (url, context, next) => {
  if (!url.endsWith(MARK)) return next(url, context);
  return { ...compileToModule(compiler, fileURLToPath(url)), shortCircuit: true };
};
