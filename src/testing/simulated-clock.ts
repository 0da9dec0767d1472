import { inThisContext } from '../internal/context.js';
import type { ClockTimer, Settler } from '../internal/time/clock.js';
import type { SimulationClock } from '../internal/time/current-clock.js';
import type { Journal } from './journal/journal.js';
import type { Chance } from './picks/chance.js';
import { PickOwner } from './picks/picks.js';
import type { ReadyQueue } from './ready-queue.js';
import type { VirtualClock } from './virtual-clock.js';

/** What the clock needs of its `Run`. */
interface RunParts extends Pick<SimulationClock, 'now' | 'rejected' | 'outside'> {
  readonly clock: VirtualClock;
  readonly chance: Chance;
  readonly journal: Journal;
  readonly schedule: ReadyQueue;
  readonly isScheduled: boolean;
  resolved: SimulationClock['resolveLater'];
}

/** The library's clock within one run: virtual time, seeded randomness, and settlements in the order of the schedule. */
export class SimulatedClock implements SimulationClock {
  constructor(private readonly run: RunParts) {}

  now(): number {
    return this.run.now();
  }

  random(): number {
    const { chance, journal } = this.run;
    return chance.choose(new PickOwner(journal.chains.current.nextKey('draw')));
  }

  setTimer(ms: number, callback: () => void): ClockTimer {
    const { clock } = this.run;
    const timer = clock.set('timer', ms, inThisContext(callback));
    return { cancel: () => clock.clear(timer) };
  }

  setImmediate(callback: () => void): ClockTimer {
    return this.setTimer(0, callback);
  }

  shouldYield(): boolean {
    return true;
  }

  /** The run put its gate inside `settler` when the wait started. */
  settleLater(settler: Settler, outcome: unknown): void {
    settler(outcome as never);
  }

  resolveLater<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
    return this.run.resolved(value, operation, subject);
  }

  rejected(error: unknown): Promise<never> {
    return this.run.rejected(error);
  }

  whenSettled(callback: () => void): void {
    const { isScheduled, schedule, journal } = this.run;
    if (!isScheduled) return callback();
    schedule.addLast(new PickOwner(journal.chains.current.nextChildKey()), inThisContext(callback));
  }

  outside<R>(work: () => R): R {
    return this.run.outside(work);
  }
}
