/** Module hooks that compile TypeScript. Node runs them on a thread of their own, so this is an entry of the build. */
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compileToModule, MARK, type Compiler } from './compile-typescript.js';
import { isTypeScript, sourceOf } from './typescript-files.js';

let compiler: Compiler;

export const initialize: InitializeHook<Compiler> = (given) => {
  compiler = given;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  if (!specifier.startsWith('.') || !context.parentURL?.endsWith(MARK)) return next(specifier, context);
  const named = new URL(specifier, context.parentURL).href;
  const url = sourceOf(named) ?? named;
  return isTypeScript(url) ? { url: url + MARK, shortCircuit: true } : next(specifier, context);
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.endsWith(MARK)) return next(url, context);
  return {
    format: 'module',
    source: await compileToModule(compiler, fileURLToPath(url)),
    shortCircuit: true,
  };
};
