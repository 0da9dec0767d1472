// Each `ts` block of the manual or of an `@example` is a whole program that prints what it states, or a module.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { statedOutput } from '../../common/examples.js';
import { blocksIn, docExamples } from '../support/doc-examples.js';
import { printed, root, runNode } from '../support/helpers.js';
import { brokenLinksIn, pagesIn } from '../support/links.js';
import { sourceFiles, sourceOf } from '../support/sources.js';

const folder = join(root, 'build/doc-blocks');
// The reference's blocks are signatures, and copies of the examples.
const pages = pagesIn(root).filter((page) => !page.startsWith('docs/reference/'));
const textOf = (page) => readFileSync(join(root, page), 'utf8');

const inPages = pages.flatMap((page) =>
  blocksIn(textOf(page)).map((block, i) => ({
    ...block,
    name: block.module ?? `${page.replace(/\W/g, '-')}-${i}`,
  })),
);
const inComments = docExamples().map((block) => ({
  ...block,
  name: `${block.folder}/${block.module ?? 'main'}`,
}));
const blocks = [...inPages, ...inComments];
const typeScript = blocks.filter(({ language }) => language === 'ts');

beforeAll(async () => {
  rmSync(folder, { recursive: true, force: true });
  for (const { name, code } of typeScript) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, `${name}.ts`), code);
  }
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

test('the table of error codes has every code of the library, and no other', () => {
  const codesIn = (text) => [...new Set(text.match(/(?<=['`])ERR_[A-Z_]+(?=['`])/g))].sort();
  const ofNode = /^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_TYPESCRIPT_SYNTAX|WORKER_)$/;
  const used = codesIn(sourceFiles.map(sourceOf).join()).filter((code) => !ofNode.test(code));
  expect(codesIn(textOf('docs/errors.md'))).toEqual(used);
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

// Errors have the table of codes instead.
test.each(['', '/redis', '/testing', '/otel'])(
  'each class and function of millrace%s has an example',
  (entry) => {
    const shown = inComments.map((block) => block.folder.split('-').at(-1));
    const names = Object.keys(createRequire(import.meta.url)(`millrace${entry}`));
    expect(names.filter((name) => !shown.includes(name) && !name.endsWith('Error'))).toEqual([]);
  },
);
