/** Everything that determines a run, and the replay string that encodes it. */
import { typeError } from '../internal/check.js';
import { seeded, type PickSource } from './picks/picks.js';

/** Enough for a day of ticks a second, and few enough that an endless loop is reported within a runner's timeout. */
export const MAX_STEPS = 200_000;

export interface RunPlan extends PickSource {
  readonly maxSteps: number;
  readonly lateTimers: boolean;
  readonly leakedTimers: boolean;
  /** For the report: the keys of the operations that start the call chains which matter, if they are known. */
  readonly focus?: readonly number[] | undefined;
}

/**
 * A replay string is this version, followed by tokens separated by dots. Numbers are in base 36. It is valid only
 * for one version of the library and of the test, so it is not a stored format.
 *
 *     S<seed>        the run of a seed           M<steps>  `maxSteps`, with 0 for no limit
 *     Q              a scheduled run of picks    T         `lateTimers`
 *     <key>-<value>  one of those picks          L         `leakedTimers`
 *     F<key>         a call chain in focus
 */
const VERSION = 'r1';
const TOKEN = /^(?:[SMF][0-9a-z]{1,11}|[QTL]|[0-9a-z]{1,10}-[0-9a-z]{1,10})$/;

const write = (number: number): string => number.toString(36);
const read = (text: string): number => parseInt(text, 36);

export function toReplay({ seed, values, maxSteps, lateTimers, leakedTimers, focus = [] }: RunPlan): string {
  const tokens = [
    VERSION,
    values ? 'Q' : seed !== undefined && `S${write(seed)}`,
    maxSteps !== MAX_STEPS && `M${write(maxSteps === Infinity ? 0 : maxSteps)}`,
    lateTimers && 'T',
    leakedTimers && 'L',
    ...[...(values ?? [])].map(([key, value]) => `${write(key)}-${write(value)}`),
    ...focus.map((key) => `F${write(key)}`),
  ];
  return tokens.filter(Boolean).join('.');
}

export function fromReplay(replay: string): RunPlan {
  const [version, ...tokens] = typeof replay === 'string' ? replay.split('.') : [];
  if (version !== VERSION || !tokens.every((token) => TOKEN.test(token)))
    throw typeError('replay', 'the whole replay string of a SimulationError', replay);
  const numbers = (letter: string): number[] =>
    tokens.filter((token) => token[0] === letter).map((token) => read(token.slice(1)));
  const picks = tokens.filter((token) => token.includes('-'));
  const values = new Map(picks.map((token) => token.split('-').map(read) as [number, number]));
  const [maxSteps = MAX_STEPS] = numbers('M');
  const focus = numbers('F');
  return {
    ...(tokens.includes('Q') ? { isScheduled: true, values } : seeded(numbers('S')[0])),
    maxSteps: maxSteps || Infinity,
    lateTimers: tokens.includes('T'),
    leakedTimers: tokens.includes('L'),
    focus: focus.length > 0 ? focus : undefined,
  };
}
