/** Where a task awaits a plain promise. */
import type { Journal } from '../journal/journal.js';
import { isInLibrary } from '../journal/sites.js';
import type { Task } from '../journal/task.js';
import { lineOf, type Places } from './places.js';
import { groupBy } from './text.js';

/** Turning a stack trace into text is slow, and the latest awaits tell the most. */
const MAX_READ = 200;

export class Awaits {
  readonly #byTask: Map<Task, Error[]>;

  constructor(
    journal: Journal,
    private readonly places: Places,
  ) {
    const groups = groupBy(journal.awaits.values(), ({ task }) => task);
    this.#byTask = new Map(
      groups.map((all) => [all[0]!.task, all.slice(-MAX_READ).flatMap(({ site }) => site ?? [])]),
    );
  }

  /**
   * The latest first, and each place once. An `await` that only waits for another of them, or for one of `known`, is left out,
   * since its line is in that one's stack trace.
   */
  innermost(task: Task, known: Error[] = []): Error[] {
    const { places } = this;
    const sites = (this.#byTask.get(task) ?? []).filter(
      (site) => !isInLibrary(site) && places.of(site).length > 0,
    );
    const explained = new Set(
      [...sites.flatMap((site) => places.of(site).slice(1)), ...known.flatMap((site) => places.of(site))].map(
        lineOf,
      ),
    );
    const byLine = groupBy(sites.toReversed(), (site) => lineOf(places.of(site)[0]!)).map(([site]) => site!);
    const innermost = byLine.filter((site) => !explained.has(lineOf(places.of(site)[0]!)));
    // Functions that call each other explain each other.
    return innermost.length > 0 || known.length > 0 ? innermost : byLine.slice(0, 1);
  }
}
