/**
 * Loads a TypeScript task file with what the user already has: the process's own loader or Node's type
 * stripping, then tsx, then a compiler that is installed for some other tool, such as vitest or ts-jest.
 */
import { createRequire, register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { findCompiler, isCommonJs, MARK, requireCompiling } from './compile-typescript.js';
import { findInstalled } from './typescript-files.js';

/** What Node says, before running any of it, of a file that it cannot load alone. */
const NEEDS_COMPILER = /^(ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|REQUIRE_\w+)|(ERR_)?MODULE_NOT_FOUND)$/;
const HOOKS_FILE = './millrace-typescript-hooks.js';

export async function importTypeScript(url: string, usesTsNode: boolean): Promise<unknown> {
  const require = createRequire(url);
  const tsNode = usesTsNode && isCommonJs(url) && findInstalled('ts-node', url);
  if (tsNode) {
    // The main thread has checked the types already.
    (require(tsNode) as { register(options: object): void }).register({
      transpileOnly: true,
      experimentalResolver: true,
    });
    return require(fileURLToPath(url));
  }
  try {
    return await import(url);
  } catch (error) {
    const { code, name } = (error ?? {}) as { code?: string; name?: string };
    const isUnloadable =
      NEEDS_COMPILER.test(code ?? '') || (name === 'SyntaxError' && 'typescript' in process.features);
    if (!isUnloadable) throw error;
    return compileAndImport(
      url,
      error,
      code === 'ERR_UNKNOWN_FILE_EXTENSION' || code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX',
    );
  }
}

async function compileAndImport(url: string, cause: unknown, lacksTool: boolean): Promise<unknown> {
  const require = createRequire(url);
  const tsx = findInstalled('tsx/package.json', url);
  if (tsx) {
    if (isCommonJs(url)) {
      const api = createRequire(tsx)('tsx/cjs/api') as { register(): void };
      api.register();
      return require(fileURLToPath(url));
    }
    const { exports } = require(tsx) as { exports: Record<string, { import: { default: string } }> };
    const api = new URL(exports['./esm/api']!.import.default, pathToFileURL(tsx)).href;
    const { tsImport } = (await import(api)) as { tsImport(url: string, parent: string): Promise<unknown> };
    return tsImport(url, url);
  }
  const compiler = findCompiler(url);
  if (compiler === undefined) {
    if (!lacksTool) throw cause;
    throw new Error(
      `${fileURLToPath(url)} is TypeScript, which this thread cannot load: install tsx (npm install --save-dev tsx), or compile it first`,
      { cause },
    );
  }
  if (compiler.name === 'typescript' && isCommonJs(url)) return requireCompiling(url, compiler);
  register(HOOKS_FILE, import.meta.url, { data: compiler });
  return import(`${url}${MARK}`);
}
