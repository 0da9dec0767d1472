// Builds the library into dist/, and the examples, benchmarks and soak into build/, unless they are up to date.
// It prints nothing, so `npm start -- FILE` can be piped.
import { execSync } from 'node:child_process';
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

const PROGRAMS = ['examples', 'bench', 'common', 'test/soak'];
const BUILD_FILES = ['tsup.config.ts', 'scripts/compile-kernel.ts', 'scripts/bundle-thread-program.ts'];
/** The declarations are written last, if at all. */
const LIBRARY = process.env.SKIP_TYPES ? 'dist/index.js' : 'dist/index.d.cts';
const BUNDLE = 'build/bundled/millrace.js';
const STAMP = 'build/programs.stamp';

const changed = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const within = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name));
const isStale = (sources: string[], product: string): boolean =>
  sources.some((path) => changed(path) > changed(product));

if (isStale([...within('src'), ...BUILD_FILES], LIBRARY)) {
  execSync('npm run --silent prepare', { stdio: ['ignore', process.stderr, process.stderr] });
}

// The library as a user's bundle has it, with no file beside it. Its warnings name classes, so those keep their names.
if (isStale(['dist/index.js'], BUNDLE)) {
  const options = { bundle: true, minify: true, keepNames: true, format: 'esm', platform: 'node' } as const;
  buildSync({ entryPoints: ['dist/index.js'], outfile: BUNDLE, ...options });
}

// Compiled, because under a loader each thread would start more slowly than a user's does.
const sources = PROGRAMS.flatMap(within).filter((path) => /(?<!\.d)\.ts$/.test(path));
if (isStale(sources, STAMP)) {
  for (const folder of PROGRAMS) rmSync(join('build', folder), { recursive: true, force: true });
  buildSync({
    entryPoints: sources,
    outbase: '.',
    outdir: 'build',
    format: 'esm',
    target: 'node20',
  });
  writeFileSync(STAMP, '');
}
