/** Finds TypeScript files, and the tools that the user has installed for them. */
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

export const isTypeScript = (url: string): boolean => /^file:[^?#]*\.([cm]?ts|tsx)([?#]|$)/.test(url);

export const isFile = (url: string): boolean =>
  statSync(new URL(url), { throwIfNoEntry: false })?.isFile() ?? false;

/** The TypeScript file that a URL stands for, as `./tasks.js` does for `./tasks.ts`, unless the file itself exists. */
export function sourceOf(url: string): string | undefined {
  if (!url.startsWith('file:') || isFile(url)) return undefined;
  const named = url.replace(/\.([cm]?)js(x?)(?=[?#]|$)/, '.$1ts$2');
  return [named, `${named}x`, `${url}.ts`, `${url}/index.ts`].find(
    (each) => isTypeScript(each) && isFile(each),
  );
}

/** The path of an installed module, as seen from `url`, the working folder, or a loader that the process uses. */
export function findInstalled(name: string, url: string): string | undefined {
  const loaders = process.execArgv.filter((flag) => flag.includes('node_modules') && !flag.startsWith('-'));
  for (const from of [url, join(process.cwd(), 'index.js'), ...loaders]) {
    try {
      return createRequire(from).resolve(name);
    } catch {
      // Not found from there. Try the next place.
    }
  }
  return undefined;
}
