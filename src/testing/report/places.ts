/** Quotes the user's own code at the places in a stack trace. */
import { readFileSync } from 'node:fs';
import { placesOf, type Place } from '../journal/sites.js';

const MAX_QUOTE_LENGTH = 100;

export const lineOf = ({ file, line }: Place): string => `${file}:${line}`;

export class Places {
  readonly #sources = new Map<string, string[]>();
  readonly #bySite = new Map<object | undefined, Place[]>();

  /** Innermost first, with one place for each line. */
  of(site: Error | undefined): Place[] {
    if (!this.#bySite.has(site)) {
      const places = placesOf(site).filter(
        (place, i, all) => i === 0 || lineOf(place) !== lineOf(all[i - 1]!),
      );
      this.#bySite.set(site, places);
    }
    return this.#bySite.get(site)!;
  }

  /** The nearest place, or `''` if the user's code was not on the stack. */
  nearest(site: Error | undefined): string {
    return this.of(site)[0]?.name ?? '';
  }

  /** The nearest `count` places, each with its line of code. */
  quoted(site: Error | undefined, count: number): string[] {
    const nearest = this.of(site).slice(0, count);
    return nearest.map((place) => `${place.name}  ${this.code(place)}`.trimEnd());
  }

  code({ file, line }: Place): string {
    if (!this.#sources.has(file)) {
      try {
        this.#sources.set(file, readFileSync(file, 'utf8').split('\n'));
      } catch {
        this.#sources.set(file, []); // The code came from `eval`, or the file has been deleted.
      }
    }
    const code = this.#sources.get(file)![line - 1]?.trim() ?? '';
    return code.length > MAX_QUOTE_LENGTH ? `${code.slice(0, MAX_QUOTE_LENGTH)}…` : code;
  }
}
