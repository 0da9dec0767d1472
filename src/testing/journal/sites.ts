/** Takes stack traces, and finds the user's frames in them. */
import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderOf, framesOf, isNodeInternal } from '../../internal/stack-frames.js';
import { swapStackLimit } from '../../internal/stack-limit.js';

/** Packages that are never the code under test. */
const TOOLS = /^@?(p-limit|jest|vitest|chai|expect)/;

export interface Place {
  /** The path as it is shown: relative to the working folder, if the file is inside it. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** Whether it is in an installed package. */
  readonly isInstalled: boolean;
}

/**
 * Captures the stack, from the caller of `below` if that is given. It is turned into text only if a report needs
 * it.
 */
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

/** Whether the innermost frame is the user's code, or a package that it calls. */
export const isUsers = (site: Error): boolean => !isOurs(framesInFiles(site)[0]) && placesOf(site).length > 0;

/**
 * Innermost first. Of the frames in installed packages, only the innermost is kept, because that package may be the
 * code under test.
 */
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
