/** What a run knows of its tasks, their waits and their locks. It takes notes, and changes nothing. */
import type { WaitRecord } from '../channel/diagnostics/track-waits.js';
import { Permits } from '../internal/permits.js';
import type { Request } from '../internal/request.js';
import { Ring } from '../internal/ring.js';
import type { Journal as Notes, Named } from '../internal/simulation.js';
import type { Subject } from '../internal/subject.js';
import { origin } from '../internal/wait.js';
import { freeStrand, type Strand, type Task } from './task.js';

const KEPT_STEPS = 20;
/** `withLock` is eight frames deep in the library, which would leave two of the usual ten for its caller. */
const FRAMES = 16;

export interface Step {
  readonly time: number;
  readonly strand: Strand;
  /** An operation that needed no wait, the two ends of one that did, or a moment in the life of a task or a timer. */
  readonly kind: 'did' | 'waits' | 'resumes' | 'gives up' | 'starts' | 'ends' | 'throws' | 'timer';
  readonly operation: string;
  /** What the operation is on. For the end of a wait, it is the outcome. */
  readonly subject: unknown;
  readonly site: Error | undefined;
}

export interface Pending extends WaitRecord {
  readonly wait: object;
  readonly strand: Strand;
  /** The last steps, up to and with its own beginning. */
  readonly leadUp: Step[];
}

export interface Hold {
  readonly strand: Strand;
  readonly site: Error;
  count: number;
}

export type Side = 'send' | 'receive';

/** What is known of a channel, a lock or a group. */
export interface History {
  madeAt?: Error;
  holds?: Hold[];
  /** Each task's last use of a channel's end, the latest last. */
  send?: Map<Task, Step>;
  receive?: Map<Task, Step>;
}

/** The caller's place in the code. It is only turned into text for a report. */
export function here(): Error {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, 'stackTraceLimit', FRAMES);
  const site = new Error();
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return site;
}

/** The channel ends, signals and promises that an operation uses. A `select` has one for each case. */
export function endsOf(operation: string, subject: unknown): [Subject, Side][] {
  if (operation === 'send' || operation === 'receive') return [[subject as Subject, operation]];
  if (operation !== 'select') return [];
  return ([subject].flat() as ({ core?: Subject } | undefined)[]).flatMap((each): [Subject, Side][] =>
    each ? [each.core ? [each.core, 'send'] : [each as Subject, 'receive']] : [],
  );
}

export class Journal implements Notes {
  /** The waits that have not ended, longest first. */
  readonly waits = new Map<object, Pending>();
  /** The test, and the tasks of `go` and of groups, that have not ended. */
  readonly tasks = new Set<Task>();
  readonly #steps = new Ring<Step>();
  readonly #histories = new Map<object, History>();

  constructor(private readonly clock: { elapsed: number; now(): number }) {}

  get lastSteps(): Step[] {
    return this.#steps.toArray();
  }

  historyOf(thing: object): History {
    let history = this.#histories.get(thing);
    if (history === undefined) this.#histories.set(thing, (history = {}));
    return history;
  }

  made(thing: object): void {
    this.historyOf(thing).madeAt = here();
  }

  did(operation: string, subject?: unknown): void {
    this.#noteUse(this.note(freeStrand(), 'did', origin ?? here(), operation, subject));
  }

  took(lock: Named, count: number): void {
    const { strand, site } = this.note(freeStrand(), 'did', here(), 'take', lock);
    this.#hold(lock, { strand, site: site!, count });
  }

  /** Any task may release a lock, so of several holders it is taken to be the nearest. */
  released(lock: Named, count: number): void {
    const { strand } = this.note(freeStrand(), 'did', here(), 'release', lock);
    const { holds = [] } = this.historyOf(lock);
    while (count > 0 && holds.length > 0) {
      const hold =
        holds.findLast((each) => each.strand === strand) ??
        holds.findLast((each) => each.strand.task === strand.task) ??
        holds[0]!;
      const given = Math.min(count, hold.count);
      count -= given;
      if ((hold.count -= given) === 0) holds.splice(holds.indexOf(hold), 1);
    }
  }

  started(wait: object, operation: string, subject: unknown): Pending {
    const [strand, site] = [freeStrand(), origin ?? here()];
    this.#noteUse(this.note(strand, 'waits', site, operation, subject));
    const pending = {
      wait,
      strand,
      operation,
      subject,
      since: this.clock.now(),
      origin: site,
      leadUp: this.lastSteps,
    };
    this.waits.set(wait, pending);
    return pending;
  }

  /** A lock passes to a waiter before its task goes on. */
  succeeded({ wait, subject, strand, origin: site }: Pending): void {
    if (subject instanceof Permits) this.#hold(subject, { strand, site, count: (wait as Request).count });
  }

  note(strand: Strand, kind: Step['kind'], site?: Error, operation = '', subject?: unknown): Step {
    const step = { time: this.clock.elapsed, strand, kind, operation, subject, site };
    if (site) strand.task.lastSite = site;
    this.#steps.pushBack(step);
    if (this.#steps.size > KEPT_STEPS) this.#steps.popFront();
    return step;
  }

  #hold(lock: object, hold: Hold): void {
    if (hold.count > 0) (this.historyOf(lock).holds ??= []).push(hold);
  }

  #noteUse(step: Step): void {
    for (const [channel, side] of endsOf(step.operation, step.subject)) {
      const uses = (this.historyOf(channel)[side] ??= new Map());
      uses.delete(step.strand.task);
      uses.set(step.strand.task, step);
    }
  }
}
