import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 60_000,
    execArgv: ['--expose-gc'],
    setupFiles: ['test/support/setup.ts'],
    // Tests import the built package by name, so that threads and tests share one copy of it.
    server: { deps: { external: [/\/dist\//] } },
  },
});
