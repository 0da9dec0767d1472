import { writeFile } from 'node:fs/promises';
import { defineConfig } from 'tsup';
import { compileKernel } from './scripts/compile-kernel.js';

const entries = {
  index: 'src/index.ts',
  channel: 'src/channel/index.ts',
  sync: 'src/sync/index.ts',
  structures: 'src/structures/index.ts',
  workers: 'src/workers/index.ts',
};

const base64 = async (key: 'i32' | 'i64') => JSON.stringify((await compileKernel(key)).toString('base64'));

/** esbuild writes `var X = class _X` for a class that names itself, and `_X` would show in logs and stacks. */
function restoreClassNames(code: string) {
  const names = [...code.matchAll(/(\w+) = class _\1\b/g)].map(([, name]) => name);
  return names.reduce((text, name) => text.replace(new RegExp(`\\b_${name}\\b`, 'g'), name), code);
}

/** No chunk has side effects, and importing one for them makes users' bundlers warn. */
const dropBareImports = (code: string) => code.replace(/^import "\.\/chunk-\w+\.js";\n/gm, '');

/**
 * piscina loads its worker with `require`, and terminating a thread while Node 20 requires an ES module
 * can abort the whole process. So piscina gets this CommonJS file, and awaits the handler that it imports.
 */
const WORKER_LOADER = "exports.handle = import('./millrace-worker.js').then((worker) => worker.handle);\n";

export default defineConfig(async () => ({
  entry: { ...entries, 'millrace-worker': 'src/workers/worker.ts' },
  format: 'esm',
  target: 'es2022',
  clean: true,
  minifySyntax: true, // Inlines constants, for the engine and for the size of bundles.

  plugins: [{ name: 'tidy', renderChunk: (code) => ({ code: dropBareImports(restoreClassNames(code)) }) }],
  onSuccess: () => writeFile('dist/millrace-worker.cjs', WORKER_LOADER),
  removeNodeProtocol: false,
  define: { KERNEL_32: await base64('i32'), KERNEL_64: await base64('i64') },
  dts: process.env.SKIP_TYPES
    ? false
    : { entry: entries, banner: '/// <reference lib="esnext.disposable" />' },
}));
