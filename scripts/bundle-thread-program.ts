// Bundles the program of the sort's own threads into one script, which Node and browsers can both run.
import { buildSync } from 'esbuild';

export function bundleThreadProgram(define: Record<string, string>): string {
  const entryPoints = ['src/workers/sort/threads/program.ts'];
  const options = { bundle: true, minify: true, format: 'iife', target: 'es2022' } as const;
  return buildSync({ entryPoints, define, write: false, ...options }).outputFiles[0]!.text;
}
