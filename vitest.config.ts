import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** These start many processes or threads, and would take `npm test` past a minute and a half. */
const SLOW = 'test/**/*.slow.test.ts';

const project = (name: string, include: string | string[], settings: object) => ({
  extends: true as const,
  test: { name, include: [include].flat(), ...settings },
});

/** The pool's promises again, with `millrace` standing for a library whose threads are of another kind. */
function poolOn(name: string, library: string) {
  const path = fileURLToPath(new URL(library, import.meta.url));
  const files = [
    'test/workers/pool{,-!(transport)}.test.ts',
    'test/workers/shared-{locks,threads.slow}.test.ts',
  ];
  return project(name, files, { alias: [{ find: /^millrace$/, replacement: path }], env: { LIBRARY: path } });
}

/** A project does not inherit the mode, so it is told. */
const sizeFor = (mode: string) => (mode === 'full' ? { env: { STRESS: 'full' }, testTimeout: 300_000 } : {});

export default defineConfig(({ mode }) => ({
  test: {
    testTimeout: 60_000,
    execArgv: ['--expose-gc'],
    // One more than there are CPUs, because many tests spend some of their time waiting for a thread, a process or a timer.
    maxWorkers: availableParallelism() + 1,
    setupFiles: ['test/support/setup.ts'],
    // Tests import the built package by name, so that threads and tests share one copy of it.
    server: { deps: { external: [/\/dist\//, /\/build\/bundled\//] } },
    projects: [
      project('unit', 'test/**/*.test.ts', {
        exclude: ['test/setups/**', 'test/redis/**', SLOW],
        ...sizeFor(mode),
      }),
      project('slow', SLOW, sizeFor(mode)),
      poolOn('bundled', 'build/bundled/millrace.js'),
      poolOn('served', 'test/workers/libraries/served.js'),
      // These wait on servers for half of their time, so more run at once. They measure leases, so nothing runs beside them.
      project('redis', 'test/redis/*.test.ts', {
        maxWorkers: 2 * availableParallelism(),
        sequence: { groupOrder: 1 },
      }),
      project('setups', 'test/setups/*.test.ts', {
        globalSetup: 'test/setups/pack.ts',
        testTimeout: 400_000,
        hookTimeout: 400_000,
      }),
    ],
  },
}));
