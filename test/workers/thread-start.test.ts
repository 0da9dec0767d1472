import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';

const dist = new URL('../../dist/', import.meta.url);
const require = createRequire(dist);

// Node marks its facade with `__esModule`. Terminating a thread while it builds one aborts the process.
test('no built file needs a facade when a thread requires it', () => {
  const files = readdirSync(dist).filter((file) => file.endsWith('.js'));
  expect(files).toContain('millrace-worker.js');
  expect(files.filter((file) => require(`./${file}`).__esModule)).toEqual([]);
});
