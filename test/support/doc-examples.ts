// The `@example` programs of the doc comments, which editors show.
import { sourceFiles, sourceOf } from './sources.js';

/** The fenced code blocks of some Markdown. A block that begins `// file: name.ts` is a module for others to import. */
export const blocksIn = (markdown) =>
  [...markdown.matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code]) => ({
    language,
    code,
    module: /^\/\/ file: (\w+)\.ts/.exec(code)?.[1],
  }));

/** Every block of every example. Each example has a `folder` of its own, which is named for what it documents. */
export function docExamples() {
  return sourceFiles.flatMap((file) => {
    const source = sourceOf(file);
    return [
      ...source.matchAll(
        /@example\n([^]*?)\*\/\s*(?:(?:export|static|async|class|const|function\*?) )*(\w+)/g,
      ),
    ].flatMap(([, text, name], i) =>
      blocksIn(text.replace(/^ *\* ?/gm, '')).map((block) => ({
        ...block,
        folder: `${file.replace(/\.ts$/, '')}-${i}-${name}`,
      })),
    );
  });
}
