/** Returns a figure where less is better, or `undefined` if it cannot run on this machine. */
export type Contender = () => Promise<number | undefined> | number | undefined;

/** The ratio of the best of some peers to millrace, or a ceiling on millrace's own figure. */
export type Target = { against: string[]; atLeast: number } | { atMost: number };

export interface Row {
  name: string;
  /** Its label in the chart, if it is there. */
  headline?: string | undefined;
  unit: string;
  /** One is named `millrace`. */
  contenders: Record<string, Contender>;
  targets: Target[];
}

export interface Suite {
  default: Row[];
  /** Installs what the rows need. */
  prepare?(): void;
}

export type Verdict = { met: boolean } & (
  { peer: string; ratio: number; atLeast: number } | { atMost: number }
);

export interface Result extends Pick<Row, 'name' | 'unit'> {
  suite: string;
  figures: Record<string, number>;
  rounds: number;
  verdicts: Verdict[];
}

/** The suites that have a table in docs/performance.md. */
export const SUITES = [
  'channels',
  'services',
  'keys',
  'pool',
  'shared',
  'sort',
  'tables',
  'files',
  'redis',
  'jobs',
  'structures',
  'iteration',
  'testing',
  'telemetry',
];

/** These compare only with an earlier commit, so they run only with `--releases`. */
export const REGRESSION_SUITES = ['events'];

export const loadSuite = (name: string): Promise<Suite> => import(`./suites/${name}.js`) as Promise<Suite>;

/** A row with a ceiling and no peer. */
export const alone = (name: string, unit: string, atMost: number, millrace: Contender): Row => ({
  name,
  unit,
  contenders: { millrace },
  targets: [{ atMost }],
});
