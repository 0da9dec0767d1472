// Each `ts` block is a whole program that prints what it states, or a module that begins `// file: name.ts`.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { statedOutput } from '../../common/examples.js';
import { printed, root, runNode } from '../support/helpers.js';

const folder = join(root, 'build/doc-blocks');
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));
const textOf = (page) => readFileSync(join(root, page), 'utf8');

const blocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code], i) => {
    const module = /^\/\/ file: (\w+)\.ts/.exec(code)?.[1];
    return { language, code, module, name: module ?? `${page.replace(/\W/g, '-')}-${i}` };
  }),
);
const typeScript = blocks.filter(({ language }) => language === 'ts');

beforeAll(async () => {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const { name, code } of typeScript) writeFileSync(join(folder, `${name}.ts`), code);
  const compilerOptions = {
    module: 'nodenext',
    target: 'esnext', // So that syntax which Node 20 lacks is not rewritten.
    lib: ['es2023'],
    types: ['node'],
    strict: true,
    skipLibCheck: true,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  expect(await runNode(['node_modules/typescript/bin/tsc', '-p', folder])).toEqual(printed(''));
}, 60_000);

// test/redis runs the blocks that need a server.
test.concurrent.each(typeScript.filter(({ module, code }) => !module && !code.startsWith('// needs:')))(
  '$name prints what it says',
  async ({ name, code }) => {
    expect(await runNode([join(folder, `${name}.js`)])).toEqual(printed(statedOutput(code)));
  },
);

test('no code hides in another language', () => {
  expect(new Set(blocks.map(({ language }) => language))).toEqual(new Set(['ts', 'sh', 'text']));
});

test.each(pages)('the links in %s lead somewhere', (page) => {
  for (const [, path, anchor] of textOf(page).matchAll(/\]\(([\w./-]+)(?:#([\w-]+))?\)/g)) {
    const target = join(dirname(page), path);
    expect(existsSync(join(root, target)), target).toBe(true);
    if (anchor) expect(textOf(target).toLowerCase()).toContain(`# ${anchor.replaceAll('-', ' ')}\n`);
  }
});
