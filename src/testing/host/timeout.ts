/** What `setTimeout` and `setInterval` return within a run. It has the methods of Node's own. */
import { inThisContext } from '../../internal/context.js';
import type { Step } from '../journal/steps.js';
import { MAX_LATE_MS } from '../picks/sampler.js';
import type { Run } from '../run.js';
import type { VirtualTimer } from '../virtual-clock.js';

export interface TimerSettings {
  /** The function that set it, for reports. */
  readonly name: string;
  readonly ms: number;
  readonly repeats: boolean;
  /** The table in which it can be found by its numeric id, once someone has asked for that id. */
  readonly byId: Map<string, Timeout>;
  callback(): void;
}

/** Far above the ids of real timers, and never reused, so that `clearTimeout` cannot hit the wrong timer. */
let lastId = 1e12;

export class Timeout {
  readonly #run: Run;
  readonly #settings: TimerSettings;
  /** The step that set it. */
  readonly #step: Step;
  readonly #fireInContext = inThisContext(() => this.#fire());
  /** Set while it is pending. */
  #timer: VirtualTimer | undefined;
  #id: number | undefined;
  #hasRef = true;
  #isCleared = false;

  constructor(run: Run, settings: TimerSettings) {
    const { journal } = run;
    this.#run = run;
    this.#settings = settings;
    this.#step = journal.note(
      journal.chains.begin(),
      'sets timer',
      journal.site(),
      settings.name,
      settings.ms,
    );
    this.#arm();
  }

  ref(): this {
    this.#hasRef = true;
    return this.#updateJournal();
  }

  unref(): this {
    this.#hasRef = false;
    return this.#updateJournal();
  }

  hasRef(): boolean {
    return this.#hasRef;
  }

  /** As in Node, this restarts a timer that has fired, but not one that was cleared. */
  refresh(): this {
    if (this.#isCleared || this.#run.isOver) return this;
    this.#arm();
    this.#run.stepper.wake();
    return this;
  }

  close(): this {
    const { owner } = this.#step;
    this.#isCleared = true;
    if (owner.state === 'pending') this.#run.journal.chains.end(owner, 'cancelled');
    this.#settings.byId.delete(String(this.#id));
    return this.#replaceTimer(undefined);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.toPrimitive](): number {
    if (this.#id === undefined) this.#settings.byId.set(String((this.#id = ++lastId)), this);
    return this.#id;
  }

  #arm(order?: number): void {
    const { plan, picks, clock } = this.#run;
    const { owner } = this.#step;
    if (plan.lateTimers) picks.events++;
    const late = plan.lateTimers ? picks.pick(owner, 'late', (sampler) => sampler.lateness()) : 0;
    const ms = this.#settings.ms + Math.min(late, MAX_LATE_MS);
    this.#replaceTimer(
      clock.set('timer', ms, () => this.#run.whenAllowed(owner, this.#fireInContext), order),
    );
  }

  #fire(): void {
    if (this.#timer === undefined) return; // It was cleared while it was postponed.
    const { journal } = this.#run;
    const { owner, site, operation, subject } = this.#step;
    journal.chains.end(owner);
    journal.attributePicks(journal.note(owner, 'timer fires', site, operation, subject));
    if (this.#settings.repeats) this.#arm(this.#timer.order);
    else this.#replaceTimer(undefined);
    journal.chains.after(owner, this.#settings.callback);
  }

  #replaceTimer(timer: VirtualTimer | undefined): this {
    if (this.#timer) this.#run.clock.clear(this.#timer);
    this.#timer = timer;
    return this.#updateJournal();
  }

  #updateJournal(): this {
    const { heldTimers } = this.#run.journal;
    if (this.#timer && this.#hasRef) heldTimers.set(this, this.#step);
    else heldTimers.delete(this);
    return this;
  }
}
