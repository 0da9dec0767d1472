/**
 * Loads a TypeScript task file with what the user already has: the process's own loader or Node's type
 * stripping, then tsx, then a compiler that is installed for some other tool, such as vitest or ts-jest.
 */
import Module, { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { nodeMajor } from '../../node.js';
import { codeOf } from '../missing-module.js';
import { findCompiler, isCommonJs, MARK, requireCompiling, type Compiler } from './compile-typescript.js';
import type { ImportModule } from './tasks.js';
import { findInstalled } from './typescript-files.js';
import { initialize, load, resolve } from './typescript-hooks.js';

// The build bundles typescript-hooks.ts and puts it here.
declare const TYPESCRIPT_HOOKS: string;

/** The codes with which Node rejects a file that it cannot load without a compiler, before running any of it. */
const NEEDS_COMPILER = /^(ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|REQUIRE_\w+)|(ERR_)?MODULE_NOT_FOUND)$/;

interface TsNode {
  register(options: object): void;
}

export async function importTypeScript(
  url: string,
  usesTsNode: boolean,
  importModule: ImportModule,
): Promise<unknown> {
  const require = createRequire(url);
  const tsNode = usesTsNode && isCommonJs(url) && findInstalled('ts-node', url);
  if (tsNode) {
    registerTsNode(require(tsNode) as TsNode);
    return require(fileURLToPath(url));
  }
  try {
    return await importModule(url);
  } catch (error) {
    const { name } = (error ?? {}) as Partial<Error>;
    const isUnloadable =
      NEEDS_COMPILER.test(codeOf(error)) || (name === 'SyntaxError' && 'typescript' in process.features);
    if (!isUnloadable) throw error;
    return compileAndImport(url, error, importModule).catch((cause: unknown) => {
      const message = `${fileURLToPath(url)} is TypeScript, which this thread cannot load: install tsx (npm install --save-dev tsx), or compile it first`;
      throw lacksCompiler(cause, cause === error) ? new Error(message, { cause }) : cause;
    });
  }
}

/**
 * The main thread has already checked the types. ts-node's resolver finds `./helper.ts` for `./helper.js`, but
 * calls a deprecated constructor as it starts (DEP0180). That warning is silenced, since the user did not ask for
 * the resolver and could do nothing about it.
 */
function registerTsNode(tsNode: TsNode): void {
  const { noDeprecation } = process;
  Reflect.set(process, 'noDeprecation', true); // It is read-only under --no-deprecation.
  try {
    tsNode.register({ transpileOnly: true, experimentalResolver: true });
  } finally {
    Reflect.set(process, 'noDeprecation', noDeprecation);
  }
}

/** @param isFirstError Whether this is Node's own error, from before any compiler was tried. */
function lacksCompiler(error: unknown, isFirstError: boolean): boolean {
  const code = codeOf(error);
  return (
    code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX' || (isFirstError && code === 'ERR_UNKNOWN_FILE_EXTENSION')
  );
}

/** Node 26 deprecates `register`. In earlier versions, `registerHooks` is missing or still experimental. */
async function addHooks(compiler: Compiler, importModule: ImportModule): Promise<void> {
  if (nodeMajor() < 26)
    return Module.register(`data:text/javascript,${encodeURIComponent(TYPESCRIPT_HOOKS)}`, {
      data: compiler,
    });
  await initialize(compiler, importModule);
  (Module as unknown as { registerHooks(hooks: object): void }).registerHooks({ resolve, load });
}

/** Rethrows `cause` if no compiler is installed. */
async function compileAndImport(url: string, cause: unknown, importModule: ImportModule): Promise<unknown> {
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
    const { tsImport } = (await importModule(api)) as {
      tsImport(url: string, parent: string): Promise<unknown>;
    };
    return tsImport(url, url);
  }
  const compiler = findCompiler(url);
  if (compiler === undefined) throw cause;
  if (compiler.name === 'typescript' && isCommonJs(url)) return requireCompiling(url, compiler);
  await addHooks(compiler, importModule);
  return importModule(`${url}${MARK}`);
}
