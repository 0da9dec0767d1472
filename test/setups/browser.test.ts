import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { inChromium } from '../../common/chromium.js';
import { promises } from '../workers/sort-promises.js';

const [script] = buildSync({
  entryPoints: ['test/setups/sort-page.ts'],
  bundle: true,
  minify: true,
  format: 'esm',
  external: ['timers', 'timers/promises', 'util'], // The fake clock tries for these.
  write: false,
}).outputFiles;

const ISOLATED = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
};
const under = (policy) => ({ ...ISOLATED, 'content-security-policy': policy });

const open = async (headers, hash = '') =>
  JSON.parse(
    await inChromium(
      (server) => server + hash,
      `<meta charset="utf-8"><script type="module">${script.text}</script>`,
      headers,
    ),
  );

test.each([
  ['that is isolated uses Web Workers', ISOLATED, true],
  ['that is not isolated uses its own thread', {}, false],
  [
    "with the manual's policy uses Web Workers",
    under("script-src 'unsafe-inline' 'wasm-unsafe-eval'; worker-src blob:"),
    true,
  ],
  ['whose policy forbids workers says so once', under("worker-src 'none'"), false, 'worker-src blob:'],
  [
    'whose policy wants trusted types says so once',
    under("require-trusted-types-for 'script'"),
    false,
    'TrustedScriptURL',
  ],
  ['whose policy forbids WebAssembly too still sorts in slices', under("script-src 'unsafe-inline'"), false],
])('a page %s', async (_, headers, steps, ...warnings) => {
  expect(await open(headers)).toEqual({
    isRight: true,
    turnsIn: 3,
    steps,
    warnings: warnings.map((text) => expect.stringContaining(text)),
    errors: [],
  });
});

test('Web Workers keep every promise about cancelling', async () => {
  const kept = Object.fromEntries(Object.keys(promises()).map((title) => [title, 'kept']));
  expect(await open(ISOLATED, '#promises')).toEqual(kept);
});
