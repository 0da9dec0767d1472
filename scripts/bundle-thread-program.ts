// Bundles the programs that threads run from a string, which no user's bundler can lose.
import { buildSync, type BuildOptions } from 'esbuild';

type Definitions = Record<string, string>;

function asStringLiteral(entry: string, options: BuildOptions): string {
  const common = { bundle: true, minify: true, target: 'es2022', write: false } as const;
  return JSON.stringify(buildSync({ entryPoints: [entry], ...options, ...common }).outputFiles[0]!.text);
}

/** Returns the constants that the source declares for them. */
export function embedThreadPrograms(kernels: Definitions): Definitions {
  const TYPESCRIPT_HOOKS = asStringLiteral('src/workers/pool/in-thread/typescript-hooks.ts', {
    format: 'esm',
    platform: 'node',
  });
  return {
    TYPESCRIPT_HOOKS,
    // Node and browsers can both run this one.
    THREAD_PROGRAM: asStringLiteral('src/workers/sort/threads/program.ts', {
      format: 'iife',
      define: kernels,
    }),
    POOL_PROGRAM: asStringLiteral('src/workers/embedded-worker.ts', {
      format: 'cjs',
      platform: 'node',
      keepNames: true, // Tasks see its classes, and its frames in their stacks.
      define: { ...kernels, TYPESCRIPT_HOOKS },
    }),
  };
}
