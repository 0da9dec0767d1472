/**
 * Compiles one TypeScript file to JavaScript, with whichever compiler the user has installed. Types are not
 * checked.
 */
import { existsSync, readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type TypeScript from 'typescript';
import { nodeMajor } from '../../node.js';
import { findInstalled, sourceOf } from './typescript-files.js';

/** Appended to a URL to make Node load it afresh. Node caches its failure to load the plain URL. */
export const MARK = '?millrace';

export interface Compiler {
  name: 'typescript' | 'rolldown' | 'esbuild' | 'node';
  path: string;
  /** Rolldown, once the hooks have imported it. */
  module?: unknown;
}

// The parts of each compiler's API that are used. All are synchronous, as Node's newer hooks require.
interface Rolldown {
  transformSync(file: string, code: string): { code: string; errors: Error[] };
}
interface Esbuild {
  transformSync(code: string, options: object): { code: string };
}
type Strip = (code: string, options: { mode: 'transform' }) => string;

const strip = (Module as { stripTypeScriptTypes?: Strip }).stripTypeScriptTypes;

const load = <Tool = typeof TypeScript>(path: string): Tool => createRequire(path)(path) as Tool;

/** Vite compiles with Rolldown from version 8, and with esbuild before. */
function findVitesCompiler(url: string): Compiler | undefined {
  const vitest = findInstalled('vitest/package.json', url);
  const vite = findInstalled('vite/package.json', vitest ?? url);
  if (vite === undefined) return undefined;
  const name = 'rolldown' in load<{ dependencies: object }>(vite).dependencies ? 'rolldown' : 'esbuild';
  const path = findInstalled(name === 'rolldown' ? 'rolldown/utils' : name, vite);
  return path === undefined ? undefined : { name, path };
}

export function findCompiler(url: string): Compiler | undefined {
  const typescript = findInstalled('typescript', url);
  // From version 7, the `typescript` package has no JavaScript API to call.
  if (typescript && 'transpileModule' in load(typescript)) return { name: 'typescript', path: typescript };
  return findVitesCompiler(url) ?? (strip && { name: 'node', path: '' });
}

/** The text of the nearest file of that name, in the folder of `path` or above it. */
function readNearest(name: string, path: string): string | undefined {
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(`${folder}/${name}`)) return readFileSync(`${folder}/${name}`, 'utf8');
  }
  return undefined;
}

/**
 * Whether a file is CommonJS: by its extension, or else if its package is not `"type": "module"` and it does not
 * use `import.meta`.
 */
export function isCommonJs(url: string): boolean {
  const path = fileURLToPath(url);
  if (/\.[cm]ts$/.test(path)) return path.endsWith('.cts');
  if (/\bimport\.meta\b/.test(readFileSync(path, 'utf8'))) return false;
  return !/"type"\s*:\s*"module"/.test(readNearest('package.json', path) ?? '');
}

function transpile({ path }: Compiler, fileName: string, kind: 'CommonJS' | 'ESNext'): string {
  const ts = load(path);
  const config = ts.findConfigFile(dirname(fileName), ts.sys.fileExists);
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
  const given =
    config === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options;
  const compilerOptions = {
    esModuleInterop: true,
    target: ts.ScriptTarget.ES2022,
    ...given,
    ...{
      module: ts.ModuleKind[kind],
      moduleResolution: undefined,
      sourceMap: false,
      verbatimModuleSyntax: false,
    },
  };
  return ts.transpileModule(readFileSync(fileName, 'utf8'), { fileName, compilerOptions }).outputText;
}

/** Compiles a file into the result of a `load` hook. */
export function compileToModule(compiler: Compiler, file: string): { format: string; source: string } {
  const compiled = (source: string) => ({ format: 'module', source });
  if (compiler.name === 'typescript') return compiled(transpile(compiler, file, 'ESNext'));
  const source = readFileSync(file, 'utf8');
  if (compiler.name === 'rolldown') {
    const { code, errors } = (compiler.module as Rolldown).transformSync(file, source);
    if (errors.length > 0) throw errors[0];
    return compiled(code);
  }
  if (compiler.name === 'esbuild') {
    const options = {
      loader: file.endsWith('x') ? 'tsx' : 'ts',
      target: `node${process.versions.node}`,
      sourcefile: file,
      tsconfigRaw: readNearest('tsconfig.json', file),
    };
    return compiled(load<Esbuild>(compiler.path).transformSync(source, options).code);
  }
  // Node 26 no longer compiles enums and the like. It can only strip types, which its own loader does.
  return nodeMajor() < 26
    ? compiled(strip!(source, { mode: 'transform' }))
    : { format: 'module-typescript', source };
}

/** `require`, with a hook that compiles each TypeScript file that it loads. */
export function requireCompiling(url: string, compiler: Compiler): unknown {
  const require = createRequire(url);
  require.extensions['.ts'] = require.extensions['.cts'] = (module, file) => {
    const plainRequire = module.require.bind(module);
    module.require = (name: string): unknown => {
      const source = name.startsWith('.') && sourceOf(new URL(name, pathToFileURL(file)).href);
      return plainRequire(source ? fileURLToPath(source) : name);
    };
    (module as Module & { _compile(code: string, file: string): void })._compile(
      transpile(compiler, file, 'CommonJS'),
      file,
    );
  };
  return require(fileURLToPath(url));
}
