import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { appendFile, writeFile } from 'node:fs/promises';
import { defineConfig, type Options } from 'tsup';
import { embedThreadPrograms } from './scripts/bundle-thread-program.js';
import { compileKernel } from './scripts/compile-kernel.js';

const entries = {
  index: 'src/index.ts',
  channel: 'src/channel/index.ts',
  sync: 'src/sync/index.ts',
  structures: 'src/structures/index.ts',
  workers: 'src/workers/index.ts',
  sort: 'src/workers/sort/index.ts',
  redis: 'src/redis/index.ts',
  testing: 'src/testing/index.ts',
  otel: 'src/otel/index.ts',
};

/** The file that piscina's threads load by path. Both builds use it. */
const threadEntries = { 'millrace-worker': 'src/workers/piscina-worker.ts' };

/**
 * piscina loads its worker with `require`, and terminating a thread while Node 20 requires an ES module
 * can abort the whole process. So piscina gets this CommonJS file, and awaits the handler that it imports.
 */
const WORKER_LOADER = "exports.handle = import('./millrace-worker.js').then((worker) => worker.handle);\n";

/**
 * esbuild writes `var X = class _X` for a class that names itself, and `_X` would show in logs and stacks.
 * Its own remedy, `keepNames`, gives every class a side effect, so that users' bundlers could drop none.
 */
function restoreClassNames(code: string): string {
  const names = [...code.matchAll(/(\w+) = class _\1\b/g)].map(([, name]) => name!);
  return names.reduce((text, name) => text.replace(new RegExp(`\\b_${name}\\b`, 'g'), name), code);
}

/**
 * Node's `require` loads the ES build, by the `module-sync` condition. @vercel/nft ignores that condition on Node 20,
 * and would deploy only the CommonJS build. So each CommonJS entry names its ES twin, in a function that is never called.
 */
async function nameEsEntries(): Promise<void> {
  for (const name of Object.keys(entries))
    await appendFile(
      `dist/${name}.cjs`,
      `\n// For tools that trace files.\n() => require.resolve('./${name}.js');\n`,
    );
}

/** tsup drops `type` from the export of a class, so the declarations would promise a `Collection` at run time too. */
function keepCollectionTypeOnly(): void {
  const file = 'dist/structures.d.ts';
  writeFileSync(file, readFileSync(file, 'utf8').replace(/^(export \{.*, )(Collection,)/m, '$1type $2'));
}

/** The two builds' declarations differ only in the extensions that they import, and compiling them is most of a build. */
function copyDeclarationsForCommonJs(): void {
  for (const name of readdirSync('dist').filter((each) => each.endsWith('.d.ts'))) {
    const text = readFileSync(`dist/${name}`, 'utf8');
    const renamed = text.replace(/^((?:import|export) .*'\.\/.*)\.js';$/gm, "$1.cjs';");
    writeFileSync(`dist/${name.replace(/ts$/, 'cts')}`, renamed);
  }
}

function finishDeclarations(exitCode: number): void {
  if (exitCode !== 0) return;
  keepCollectionTypeOnly();
  copyDeclarationsForCommonJs();
}

const base64 = async (key: 'i32' | 'i64') => JSON.stringify((await compileKernel(key)).toString('base64'));

export default defineConfig(async (): Promise<Options[]> => {
  rmSync('dist', { recursive: true, force: true }); // `clean` would have each build remove the others' files.
  const hasTypes = !process.env.SKIP_TYPES;
  if (hasTypes) process.once('exit', finishDeclarations); // `onSuccess` does not wait for the declarations.
  const kernels = { KERNEL_32: await base64('i32'), KERNEL_64: await base64('i64') };
  const define = { ...kernels, ...embedThreadPrograms(kernels) };
  const common: Options = {
    target: 'es2022',
    splitting: true, // So that all entries share one copy of each class.
    minifySyntax: true, // Inlines constants, for the engine and for the size of bundles.
    treeshake: { moduleSideEffects: false }, // Drops bare imports of chunks, which make users' bundlers warn.
    removeNodeProtocol: false,
    plugins: [{ name: 'class names', renderChunk: (code) => ({ code: restoreClassNames(code) }) }],
  };
  return [
    {
      ...common,
      format: 'esm',
      entry: { ...entries, ...threadEntries },
      define,
      dts: hasTypes && { entry: entries, banner: '/// <reference lib="esnext.disposable" />' },
      onSuccess: () => writeFile('dist/millrace-worker.cjs', WORKER_LOADER),
    },
    {
      ...common,
      // For tools that ignore the `module-sync` condition, such as jest. They cannot require p-limit either.
      format: 'cjs',
      entry: entries,
      noExternal: ['p-limit'],
      define: { ...define, 'import.meta.url': '__filename' },
      onSuccess: nameEsEntries,
    },
    {
      ...common,
      // The command is one file, which uses the library as any program does.
      format: 'esm',
      entry: { 'millrace-sort': 'src/cli/main.ts' },
      external: ['millrace'],
      splitting: false,
    },
  ];
});
