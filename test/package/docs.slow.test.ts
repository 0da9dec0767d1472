// Each `ts` block is a whole program that prints what it states, or a module that begins `// file: name.ts`.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { statedOutput } from '../../common/examples.js';
import { printed, root, runNode } from '../support/helpers.js';
import { brokenLinksIn, pagesIn } from '../support/links.js';

const folder = join(root, 'build/doc-blocks');
// The reference's blocks are signatures.
const pages = pagesIn(root).filter((page) => !page.startsWith('docs/reference/'));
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

test('every link leads somewhere', () => {
  expect(brokenLinksIn(root)).toEqual([]);
});

/** An export's section of the reference, followed by that of its base class. */
function sectionOf(name, page) {
  const [, home] = textOf(`docs/reference/${page}`).match(`\\[${name}]\\((.*?)#`);
  const [section] = textOf(`docs/reference/${home}`).split(`\n## ${name}\n`)[1].split('\n## ');
  const [, base] = /members of \[(\w+)/.exec(section) ?? [];
  return base ? section + sectionOf(base, home) : section;
}

const namesOn = (prototype) =>
  prototype ? [...Object.getOwnPropertyNames(prototype), ...namesOn(Object.getPrototypeOf(prototype))] : [];

test.each(['channel', 'sync', 'structures', 'sort', 'workers', 'redis', 'testing', 'otel'])(
  'the reference has every export of millrace/%s, and every call of its classes',
  (entry) => {
    const unlisted = [...namesOn(Error.prototype), 'sharedKind', 'scheduler']; // Those two are internal.
    for (const [name, { prototype }] of Object.entries(createRequire(import.meta.url)(`millrace/${entry}`))) {
      const listed = sectionOf(name, `${entry}.md`).match(/(?<=^- `(readonly )?)\w+/gm) ?? [];
      if (!/^[A-Z]/.test(name)) continue;
      expect(
        namesOn(prototype).filter((each) => ![...listed, ...unlisted].includes(each)),
        name,
      ).toEqual([]);
    }
  },
);
