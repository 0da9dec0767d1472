import { createRequire } from 'node:module';
import { types } from 'node:util';
import { WorkerPool } from 'millrace';
import { expect, test } from 'vitest';

// Terminating a thread while Node 20 requires an ES module can abort the process.
test('a thread starts without requiring an ES module', async () => {
  const source = `
    import { createRequire } from 'node:module';
    export const required = () => Object.keys(createRequire(process.execPath).cache);`;
  const pool = new WorkerPool({ module: new URL(`data:text/javascript,${encodeURIComponent(source)}`) });
  const files = await pool.run('required', []).finally(() => pool.close());
  const ours = files.filter((file) => file.includes('millrace-worker'));
  expect(ours.map((file) => types.isModuleNamespaceObject(createRequire(file)(file)))).toEqual([false]);
});
