/**
 * One call through `sim.wrap`, as two steps of the schedule. In its effect, the fake's method runs. In its answer,
 * the caller's promise settles. Either step may be slow, and a fault replaces the answer.
 */
import { inspect } from 'node:util';
import { isThenable } from '../internal/check.js';
import { WrappedCall, type StepKind } from './journal/steps.js';
import { PickOwner } from './picks/picks.js';
import type { Run } from './run.js';

/** A way in which a wrapped call can fail: its promise rejects, or it never settles. */
export type Fault = 'reject' | 'hang';

export interface Callee {
  /** Such as `db.get`. */
  readonly name: string;
  readonly maxMs: number;
  readonly faults: readonly Fault[];
}

const MAX_VALUE_LENGTH = 60;

function show(value: unknown): string {
  const text =
    value instanceof Error
      ? `${value.name}: ${value.message}`
      : inspect(value, {
          breakLength: Infinity,
          compact: true,
          maxArrayLength: 8,
          maxStringLength: MAX_VALUE_LENGTH,
        });
  const line = text.replace(/\s*\n\s*/g, ' ');
  return line.length > MAX_VALUE_LENGTH ? `${line.slice(0, MAX_VALUE_LENGTH)}…` : line;
}

/**
 * A traced run formats values now, before the test changes them. A user's inspect method runs outside the
 * simulation.
 */
function textOf(run: Run, values: unknown[]): () => string {
  const showAll = (): string => {
    try {
      return values.map(show).join(', ');
    } catch {
      return '…';
    }
  };
  if (!run.journal.isTraced) return showAll;
  const text = run.outside(showAll);
  return () => text;
}

const injectedError = (name: string): Error =>
  Object.assign(new Error(`${name} failed, by a fault that the simulation injected`), {
    code: 'ERR_INJECTED_FAULT',
  });

export function callWrapped(
  run: Run,
  callee: Callee,
  args: unknown[],
  invoke: () => unknown,
): Promise<unknown> {
  const { journal, picks, schedule, stepper, clock } = run;
  const { name, faults } = callee;
  let settlers: Record<'resolve' | 'reject', (outcome: unknown) => void>;
  const promise = new Promise((resolve, reject) => (settlers = { resolve, reject }));

  const argumentsText = textOf(run, args);
  const call = new WrappedCall(() => `${name}(${argumentsText()})`);
  const owner = journal.chains.begin();
  const pending = journal.started(call, owner, name, call, 'call');
  const [answerOwner, faultOwner] = [0, 1].map(() => new PickOwner(owner.nextChildKey())) as [
    PickOwner,
    PickOwner,
  ];
  let msLeft = callee.maxMs;
  picks.events++;

  function note(kind: StepKind, ...owners: PickOwner[]): void {
    const step = journal.note(owner, kind, pending.origin, name, call);
    for (const each of owners) journal.attributePicks(step, each);
  }

  /**
   * Whether a step is slow is picked when its turn comes, by which time the timers that race with the call have
   * been set.
   */
  function enqueue(stepOwner: PickOwner, go: () => void): void {
    stepper.count();
    schedule.addCall(stepOwner, () => {
      const slowness = stepper.mayTimePass
        ? picks.pick(stepOwner, 'slow', (sampler) => sampler.slowness(msLeft, (ms) => clock.timersWithin(ms)))
        : 0;
      const ms = Math.min(slowness, msLeft);
      msLeft -= ms;
      if (ms === 0) go();
      else clock.set('call', ms, () => schedule.addCall(stepOwner, go));
    });
  }

  function settle(how: 'resolve' | 'reject', outcome: unknown): void {
    journal.waits.delete(call);
    journal.chains.end(owner);
    settlers[how](outcome);
  }

  function fail(stepOwner: PickOwner): void {
    note('fault', stepOwner, faultOwner);
    if (call.fault!.kind === 'reject') settle('reject', injectedError(name));
    else pending.mayOutlastTest = true;
  }

  function answer(how: 'resolve' | 'reject', outcome: unknown): void {
    Object.assign(pending, { waker: 'call', mayOutlastTest: false });
    call.outcome = { hasThrown: how === 'reject', text: textOf(run, [outcome]) };
    enqueue(answerOwner, () => {
      if (call.fault) return fail(answerOwner);
      note('answer', answerOwner);
      settle(how, outcome);
    });
  }

  function takeEffect(): void {
    call.hasBegun = true;
    if (call.fault?.isAfterEffect === false) return fail(owner);
    note('effect', owner);
    let result: unknown;
    try {
      result = invoke();
    } catch (error) {
      return answer('reject', error);
    }
    if (!isThenable(result)) return answer('resolve', result);
    // An async fake is ordinary code, so leaving it unfinished is no more a leak than it would be unwrapped.
    Object.assign(pending, { waker: 'promise', mayOutlastTest: true });
    Promise.resolve(result).then(
      (value) => answer('resolve', value),
      (error) => answer('reject', error),
    );
  }

  const way =
    faults.length > 0 ? picks.pick(faultOwner, 'fault', (sampler) => sampler.fault(2 * faults.length)) : 0;
  const kind = faults[Math.floor((way - 1) / 2)];
  if (kind) call.fault = { kind, isAfterEffect: way % 2 === 0 };
  if (stepper.admitsIo()) run.whenAllowed(owner, () => enqueue(owner, takeEffect));
  return promise;
}
