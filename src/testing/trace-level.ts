/** How much a run records. That decides what its report can say, and what the run costs. */
export interface TraceLevel {
  /** Whether each step takes a stack trace, which costs more than all the rest of a run. */
  readonly isTraced: boolean;
  /** How many plain `await`s take one too, and whether those include the awaits of the run's own operations. */
  readonly tracedAwaits: number;
  readonly tracesEveryAwait: boolean;
  /** Whether a plain promise is allowed real time to settle. */
  readonly waitsForPromises: boolean;
}

/** For a run that is repeated if it fails. */
export const UNTRACED: TraceLevel = {
  isTraced: false,
  tracedAwaits: 0,
  tracesEveryAwait: false,
  waitsForPromises: true,
};
/** For a run that should rarely have to be repeated. */
export const TRACED: TraceLevel = { ...UNTRACED, isTraced: true, tracedAwaits: 500 };
/** For the repeat of a failure. */
export const FULLY_TRACED: TraceLevel = { ...TRACED, tracedAwaits: 100_000, tracesEveryAwait: true };
