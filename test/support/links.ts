import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The pages of the manual in a clone or an installed package. */
export const pagesIn = (folder: string): string[] =>
  [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(folder, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
  ].filter((name) => name.endsWith('.md'));

const anchorsIn = (path: string): string[] =>
  Array.from(readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The links that lead to no file, or to no heading or more than one. */
export const brokenLinksIn = (folder: string): string[] =>
  pagesIn(folder).flatMap((page) =>
    [...readFileSync(join(folder, page), 'utf8').matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(folder, dirname(page), path) : join(folder, page);
        if (!existsSync(target)) return true;
        return anchor !== undefined && anchorsIn(target).filter((each) => each === anchor).length !== 1;
      })
      .map(([link]) => `${page}: ${link}`),
  );
