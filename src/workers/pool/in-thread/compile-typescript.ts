/** Turns one TypeScript file into JavaScript, with whichever compiler the user has. None checks types. */
import { existsSync, readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type TypeScript from 'typescript';
import { findInstalled, sourceOf } from './typescript-files.js';

/** Makes a URL new to Node, which remembers that it failed to load the plain one. */
export const MARK = '?millrace';

export interface Compiler {
  name: 'typescript' | 'vite' | 'node';
  path: string;
}

type Transform = (code: string, file: string) => Promise<{ code: string }>;
type Strip = (code: string, options: { mode: 'transform' }) => string;

const strip = (Module as { stripTypeScriptTypes?: Strip }).stripTypeScriptTypes;

const load = (path: string): typeof TypeScript => createRequire(path)(path) as typeof TypeScript;

export function findCompiler(url: string): Compiler | undefined {
  const typescript = findInstalled('typescript', url);
  // From version 7, the package has no compiler to call.
  if (typescript && 'transpileModule' in load(typescript)) return { name: 'typescript', path: typescript };
  const vitest = findInstalled('vitest/package.json', url);
  const vite = findInstalled('vite/package.json', vitest ?? url);
  if (vite) return { name: 'vite', path: vite };
  return strip && { name: 'node', path: '' };
}

/** Whether its package says so, or says nothing, and it does not use what only an ES module has. */
export function isCommonJs(url: string): boolean {
  const path = fileURLToPath(url);
  if (/\.[cm]ts$/.test(path)) return path.endsWith('.cts');
  if (/\bimport\.meta\b/.test(readFileSync(path, 'utf8'))) return false;
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = `${folder}/package.json`;
    if (existsSync(manifest)) return !/"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  }
  return true;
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

export async function compileToModule(compiler: Compiler, file: string): Promise<string> {
  if (compiler.name === 'typescript') return transpile(compiler, file, 'ESNext');
  const code = readFileSync(file, 'utf8');
  if (compiler.name === 'node') return strip!(code, { mode: 'transform' });
  const entry = new URL('dist/node/index.js', pathToFileURL(compiler.path)).href;
  const vite = (await import(entry)) as { transformWithOxc?: Transform; transformWithEsbuild: Transform };
  return (await (vite.transformWithOxc ?? vite.transformWithEsbuild)(code, file)).code;
}

/** `require`, with a hook that compiles TypeScript files as it meets them. */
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
