/** Turns stack traces into places in the user's own code. */
import { readFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outsideFrames } from '../../channel/diagnostics/track-waits.js';
import { here } from '../journal.js';

const LONGEST_QUOTE = 100;
const TOOLS = /node_modules[/\\]@?(p-limit|jest|vitest|chai|expect)/;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/;

interface Frame {
  file: string;
  line: number;
  column: number;
}

function framesOf(site: Error | undefined, ours: Error): Frame[] {
  if (site === undefined) return [];
  const frames = outsideFrames(site, ours).flatMap((text) => {
    const [, name, line, column] = FRAME.exec(text) ?? [];
    if (name === undefined || name.startsWith('node:')) return [];
    return {
      file: name.startsWith('file:') ? fileURLToPath(name) : name,
      line: Number(line),
      column: Number(column),
    };
  });
  // The code under test may itself be an installed package, but then it is the nearest frame, and no runner's or p-limit's.
  return frames.filter(({ file }, i) => !file.includes('node_modules') || (i === 0 && !TOOLS.test(file)));
}

function shortName(file: string): string {
  const fromHere = isAbsolute(file) ? relative(process.cwd(), file) : file;
  return fromHere.startsWith('..') ? file : fromHere;
}

const nameOf = ({ file, line, column }: Frame): string => `${shortName(file)}:${line}:${column}`;

export class Places {
  readonly #ours = here();
  readonly #sources = new Map<string, string[]>();

  /** The nearest place, or `''` if the user's code was not on the stack. */
  nearest(site: Error | undefined): string {
    const [frame] = framesOf(site, this.#ours);
    return frame ? nameOf(frame) : '';
  }

  /** The nearest `count` places, each with its line of code. */
  quoted(site: Error | undefined, count: number): string[] {
    const frames = framesOf(site, this.#ours).filter(
      ({ file, line }, i, all) => file !== all[i - 1]?.file || line !== all[i - 1]?.line,
    );
    return frames.slice(0, count).map((frame) => `${nameOf(frame)}  ${this.#quote(frame)}`.trimEnd());
  }

  #quote({ file, line }: Frame): string {
    if (!this.#sources.has(file)) {
      try {
        this.#sources.set(file, readFileSync(file, 'utf8').split('\n'));
      } catch {
        this.#sources.set(file, []); // It was evaluated, or has gone.
      }
    }
    const code = this.#sources.get(file)![line - 1]?.trim() ?? '';
    return code.length > LONGEST_QUOTE ? `${code.slice(0, LONGEST_QUOTE)}…` : code;
  }
}
