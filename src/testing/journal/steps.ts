/** The steps of a run, as the journal keeps them. */
import type { Subject } from '../../internal/subject.js';
import type { Pick } from '../picks/picks.js';
import type { Operation } from './chains.js';

export type StepKind =
  // An operation that needed no wait, and the moment at which a scheduled task resumes after one.
  | 'did'
  | 'continues'
  // The start of a wait, and the two ways in which it can end.
  | 'waits'
  | 'resumes'
  | 'gives up'
  // The wait of a stage, which only summarises the waits of its calls.
  | 'awaits its calls'
  // The life of a task.
  | 'starts'
  | 'ends'
  | 'throws'
  // The life of a host timer.
  | 'sets timer'
  | 'timer fires'
  // The life of a wrapped call after its wait has started. A fault replaces the answer.
  | 'effect'
  | 'answer'
  | 'fault'
  | 'draws';

export interface Step {
  /** Its position among all the steps of the run. */
  readonly index: number;
  readonly time: number;
  readonly owner: Operation;
  readonly kind: StepKind;
  /** As `trackWaits` names it. */
  readonly operation: string;
  /** What the operation is on. For the end of a wait, it is the outcome. */
  readonly subject: unknown;
  readonly site: Error | undefined;
  /** The picks that decided when and how it happened. */
  picks?: Pick[] | undefined;
}

/** The subject of each step of a wrapped call. Its texts are built lazily, unless the run is traced. */
export class WrappedCall {
  /** Whether it has taken effect, or has failed before that. */
  hasBegun = false;
  /** What the fake returned or threw. */
  outcome: { hasThrown: boolean; text(): string } | undefined;
  fault: { kind: 'reject' | 'hang'; isAfterEffect: boolean } | undefined;

  /** @param text As in `db.get('a')`. */
  constructor(readonly text: () => string) {}
}

export type Side = 'send' | 'receive';

/** The channel ends, signals and promises that an operation uses. A `select` has one for each case. */
export function endsOf(operation: string, subject: unknown): [Subject, Side][] {
  if (subject instanceof WrappedCall) return [];
  if (operation === 'send' || operation === 'receive') return [[subject as Subject, operation]];
  if (operation !== 'select') return [];
  return ([subject].flat() as ({ core?: Subject } | undefined)[]).flatMap((each): [Subject, Side][] =>
    each ? [each.core ? [each.core, 'send'] : [each as Subject, 'receive']] : [],
  );
}
