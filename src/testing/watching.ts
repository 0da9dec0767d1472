/** How closely a run is watched. That decides what its report can say, and what the run costs. */
export interface Watching {
  /** Whether each step takes a stack trace, which costs more than all the rest of a run. */
  readonly isTraced: boolean;
  /** How many plain `await`s take one too, and whether those include the awaits of the run's own operations. */
  readonly tracedAwaits: number;
  readonly tracesEveryAwait: boolean;
  /** Whether a plain promise gets real time to settle. */
  readonly isPatient: boolean;
}

/** For a run that is repeated if it fails. */
export const UNTRACED: Watching = {
  isTraced: false,
  tracedAwaits: 0,
  tracesEveryAwait: false,
  isPatient: true,
};
/** For a run that should seldom have to be repeated. */
export const TRACED: Watching = { ...UNTRACED, isTraced: true, tracedAwaits: 500 };
/** For the repeat of a failure. */
export const FULLY_TRACED: Watching = { ...TRACED, tracedAwaits: 100_000, tracesEveryAwait: true };
