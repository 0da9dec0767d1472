// The `@example` programs of the doc comments, which editors show.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './helpers.js';

/** The fenced code blocks of some Markdown. A block that begins `// file: name.ts` is a module for others to import. */
export const blocksIn = (markdown) =>
  [...markdown.matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code]) => ({
    language,
    code,
    module: /^\/\/ file: (\w+)\.ts/.exec(code)?.[1],
  }));

/** Every block of every example. Each example has a `folder` of its own, which is named for what it documents. */
export function docExamples() {
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  return files.flatMap((file) => {
    const source = readFileSync(join(root, 'src', file), 'utf8');
    return [
      ...source.matchAll(/@example\n([^]*?)\*\/\s*(?:(?:export|static|async|class|function\*?) )*(\w+)/g),
    ].flatMap(([, text, name], i) =>
      blocksIn(text.replace(/^ *\* ?/gm, '')).map((block) => ({
        ...block,
        folder: `${file.replace(/\.ts$/, '')}-${i}-${name}`,
      })),
    );
  });
}
