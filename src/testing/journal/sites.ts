/** Stack traces, and the frames of one that are the user's. */
import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderOf, framesOf, isNodeInternal } from '../../internal/stack-frames.js';
import { swapStackLimit } from '../../internal/stack-limit.js';

/** Packages that are never the code under test. */
const TOOLS = /^@?(p-limit|jest|vitest|chai|expect)/;

export interface Place {
  /** As it is shown: from the working folder if it is in there. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** Whether it is in an installed package. */
  readonly isInstalled: boolean;
}

/** The caller's place in the code, from the caller of `below` if that is given. It is only turned into text for a report. */
export function here(frames: number, below?: (...args: never[]) => unknown): Error {
  const site = {} as Error;
  const limit = swapStackLimit(frames);
  Error.captureStackTrace(site, below);
  swapStackLimit(limit);
  return site;
}

let library: string | undefined;

function pathOf(file: string): string {
  try {
    return file.startsWith('file:') ? fileURLToPath(file) : file;
  } catch {
    return file; // A tool has made a URL of a path without escaping it.
  }
}

const framesInFiles = (site: { stack?: unknown }): ReturnType<typeof framesOf> =>
  framesOf(site).filter((frame) => frame.file !== '' && !isNodeInternal(frame));

const isOurs = (frame: Parameters<typeof folderOf>[0]): boolean =>
  folderOf(frame) === (library ??= folderOf(framesOf(here(1))[0]));

/** Whether the user's code, or a package that it calls, is nearest on the stack. */
export const isUsers = (site: Error): boolean => !isOurs(framesInFiles(site)[0]) && placesOf(site).length > 0;

/** Nearest first. Of the frames in installed packages only the nearest is kept, as that package may be the code under test. */
export function placesOf(site: { stack?: unknown } | undefined): Place[] {
  const frames = site ? framesInFiles(site).filter((frame) => !isOurs(frame)) : [];
  return frames.flatMap(({ file: url, line, column }, i) => {
    const file = pathOf(url);
    const fromHere = isAbsolute(file) ? relative(process.cwd(), file) : file;
    const folders = fromHere.split(/[/\\]/);
    const packageAt = folders.lastIndexOf('node_modules') + 1;
    if (packageAt > 0 && (i > 0 || TOOLS.test(folders[packageAt]!))) return [];
    const name = `${fromHere.startsWith(`..${sep}`) ? file : fromHere}:${line}:${column}`;
    return { name, file, line, isInstalled: packageAt > 0 };
  });
}
