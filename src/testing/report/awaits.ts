/** Finds where a task awaits a plain promise. */
import type { Await, Journal, PendingWait } from '../journal/journal.js';
import { isUsers } from '../journal/sites.js';
import type { Task } from '../journal/task.js';
import { lineOf, type Places } from './places.js';
import { groupBy } from './text.js';

/** Turning a stack trace into text is slow, and the latest awaits are the most informative. */
const MAX_READ = 200;

export class Awaits {
  readonly #byTask: Map<Task, Await[]>;

  constructor(
    journal: Journal,
    private readonly places: Places,
  ) {
    const groups = groupBy(journal.awaits.values(), ({ task }) => task);
    this.#byTask = new Map(groups.map((all) => [all[0]!.task, all.slice(-MAX_READ)]));
  }

  /**
   * The latest first, with each line once. An `await` that only waits for another is left out, because its line is
   * in that one's stack trace. So is any that may be for one of the task's own `waits`.
   */
  innermost(task: Task, waits: PendingWait[] = []): Error[] {
    const { places } = this;
    const after = waits.at(-1)?.step ?? -1;
    const sites = (this.#byTask.get(task) ?? []).flatMap(({ site, step }) =>
      site && step > after && isUsers(site) ? site : [],
    );
    const callers = new Set(sites.flatMap((site) => places.of(site).slice(1)).map(lineOf));
    const lineOfSite = (site: Error): string => lineOf(places.of(site)[0]!);
    const byLine = groupBy(sites.toReversed(), lineOfSite).map(([site]) => site!);
    const innermost = byLine.filter((site) => !callers.has(lineOfSite(site)));
    // With mutual recursion every site is a caller of another, so keep the latest.
    return innermost.length > 0 ? innermost : byLine.slice(0, 1);
  }
}
