/** What a run knows about its tasks, their waits and their locks. It only records, and never affects the run. */
import type { WaitRecord } from '../../channel/diagnostics/track-waits.js';
import type { AcquireRequest } from '../../internal/acquire-request.js';
import { Permits } from '../../internal/permits.js';
import type { JournalWriter, Named } from '../../internal/recorder.js';
import { origin, type Waker } from '../../internal/wait.js';
import type { PickOwner } from '../picks/picks.js';
import { Chains, type Operation } from './chains.js';
import { here } from './sites.js';
import { endsOf, type Step, type StepKind } from './steps.js';
import type { Task } from './task.js';

/** At least this many of the latest steps are kept. Each holds a stack trace. */
const KEPT_STEPS = 10_000;
/** `withLock` is eight frames deep in the library, which would leave only two of the default ten for its caller. */
const FRAMES = 16;
/** How many steps before a wait or an error are kept for the report. */
export const LAST_STEPS = 20;
/** The origin of a wait in a run that takes no stack traces. */
const NOWHERE = { stack: '' } as Error;

export interface PendingWait extends WaitRecord {
  readonly wait: object;
  readonly owner: Operation;
  /** The step of the run in which it began. */
  readonly step: number;
  /** `call` is for a wrapped call, which the run itself ends. */
  waker: Waker | 'call' | undefined;
  /** Whether it may outlast the test without counting as a leak. */
  mayOutlastTest?: boolean;
  /** The last steps, up to and including its own start. */
  readonly leadUp: Step[];
}

export interface Await {
  readonly task: Task;
  /** The step of the run in which it began. */
  readonly step: number;
  readonly site: Error | undefined;
}

export interface Hold {
  readonly owner: Operation;
  readonly site: Error | undefined;
  count: number;
}

/** What is known about a channel, a lock or a group. */
export interface History {
  isMadeInRun?: true;
  madeAt?: Error | undefined;
  holds?: Hold[];
  /** Each task's last use of this end of a channel, with the most recent last. */
  send?: Map<Task, Step>;
  receive?: Map<Task, Step>;
}

export interface Thrown {
  readonly error: unknown;
  /** The latest operation of the code that threw. */
  readonly owner: Operation;
  readonly leadUp: Step[];
}

/** Real I/O that a task started outside `sim.real`. */
export interface RealIo {
  readonly what: string;
  readonly site: Error | undefined;
}

export class Journal implements JournalWriter {
  readonly chains = new Chains();
  /** The latest steps. */
  readonly steps: Step[] = [];
  stepCount = 0;
  /** The waits that have not ended, longest first. */
  readonly waits = new Map<object, PendingWait>();
  /** The test, and the tasks of `go` and of groups, that have not ended. */
  readonly tasks = new Set<Task>();
  /** For each promise that `go` returned, its task. */
  readonly promisesOfTasks = new Map<unknown, Task>();
  /** The pending host timers that would keep the process alive, each with the step that set it. */
  readonly heldTimers = new Map<object, Step>();
  /** In a traced run, each `await` and `then` that has not ended, by the promise that the engine created for it. */
  readonly awaits = new Map<object, Await>();
  /** The errors that tasks have thrown and nobody has caught, keyed by the rejected promise if there is one. */
  readonly uncaught = new Map<unknown, Thrown & { step: number }>();
  /** The latest real I/O that may still be in progress, and the first that was in progress when the clock moved. */
  realIo: RealIo | undefined;
  overtakenIo: RealIo | undefined;
  readonly #groupErrors: (Thrown & { isAwaited(): boolean })[] = [];
  readonly #histories = new Map<object, History>();

  /** @param isTraced Whether it takes stack traces. */
  constructor(
    private readonly clock: { elapsed: number; now(): number },
    readonly isTraced: boolean,
  ) {}

  get lastSteps(): Step[] {
    return this.steps.slice(-LAST_STEPS);
  }

  /** The errors that groups are keeping for a `wait` that has not come. */
  get unawaitedErrors(): Thrown[] {
    return this.#groupErrors.filter((each) => !each.isAwaited());
  }

  site(): Error | undefined {
    return this.isTraced ? here(FRAMES, this.site) : undefined;
  }

  historyOf(thing: object): Readonly<History> {
    return this.#histories.get(thing) ?? {};
  }

  created(thing: object): void {
    this.#histories.set(thing, { isMadeInRun: true, madeAt: this.site() });
  }

  performed(operation: string, subject?: unknown): void {
    this.#noteUse(this.note(this.chains.open(), 'did', origin ?? this.site(), operation, subject));
  }

  acquired(lock: Named, count: number): void {
    const { owner, site } = this.note(this.chains.open(), 'did', this.site(), 'take', lock);
    this.#hold(lock, { owner, site, count });
  }

  /**
   * Any task may release a lock. If there are several holders, assume the one whose call chain is closest to the
   * caller's.
   */
  released(lock: Named, count: number): void {
    const { chain } = this.note(this.chains.open(), 'did', this.site(), 'release', lock).owner;
    const { holds = [] } = this.historyOf(lock);
    while (count > 0 && holds.length > 0) {
      const hold =
        holds.findLast(({ owner }) => owner.chain === chain) ??
        holds.findLast(({ owner }) => owner.chain === chain.parent) ??
        holds.findLast(({ owner }) => owner.chain.task === chain.task) ??
        holds[0]!;
      const given = Math.min(count, hold.count);
      count -= given;
      if ((hold.count -= given) === 0) holds.splice(holds.indexOf(hold), 1);
    }
  }

  /** A group that was created before the run may be waited for after it. */
  failedIn(group: Named, error: unknown, isAwaited: () => boolean): void {
    if (this.historyOf(group).isMadeInRun) this.#groupErrors.push({ ...this.thrown(error), isAwaited });
  }

  /** Describes an error that the calling code threw. */
  thrown(error: unknown): Thrown {
    return { error, owner: this.chains.current, leadUp: this.lastSteps };
  }

  started(
    wait: object,
    owner: Operation,
    operation: string,
    subject: unknown,
    waker: PendingWait['waker'],
  ): PendingWait {
    const site = origin ?? this.site();
    this.#noteUse(
      this.note(owner, waker === 'calls' ? 'awaits its calls' : 'waits', site, operation, subject),
    );
    const pending = {
      wait,
      owner,
      operation,
      subject,
      waker,
      step: this.chains.step,
      since: this.clock.now(),
      origin: site ?? NOWHERE,
      leadUp: this.lastSteps,
    };
    this.waits.set(wait, pending);
    return pending;
  }

  /** A lock passes to a waiter before its task resumes. */
  succeeded({ wait, subject, owner, origin: site }: PendingWait): void {
    if (subject instanceof Permits)
      this.#hold(subject, { owner, site, count: (wait as AcquireRequest).count });
  }

  note(owner: Operation, kind: StepKind, site?: Error, operation = '', subject?: unknown): Step {
    const step = { index: this.stepCount++, time: this.clock.elapsed, owner, kind, operation, subject, site };
    if (site) owner.chain.task.lastSite = site;
    if (this.steps.push(step) > 2 * KEPT_STEPS) this.steps.splice(0, KEPT_STEPS);
    return step;
  }

  /** Marks `step` as the outcome of the picks that have been made for `owner` since its last such step. */
  attributePicks(step: Step, owner: PickOwner = step.owner): void {
    if (owner.unshown) step.picks = [...(step.picks ?? []), ...owner.unshown];
    owner.unshown = undefined;
  }

  #historyToWrite(thing: object): History {
    let history = this.#histories.get(thing);
    if (history === undefined) this.#histories.set(thing, (history = {}));
    return history;
  }

  #hold(lock: object, hold: Hold): void {
    if (hold.count > 0) (this.#historyToWrite(lock).holds ??= []).push(hold);
  }

  #noteUse(step: Step): void {
    for (const [channel, side] of endsOf(step.operation, step.subject)) {
      const uses = (this.#historyToWrite(channel)[side] ??= new Map());
      uses.delete(step.owner.chain.task);
      uses.set(step.owner.chain.task, step);
    }
  }
}
