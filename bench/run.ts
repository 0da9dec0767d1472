// npm run bench -- [pattern] [--rounds N] [--write | --releases]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { median } from '../common/figures.js';
import { RELEASES } from './large-peers.js';
import { describeResult, publish } from './report.js';
import {
  loadSuite,
  REGRESSION_SUITES,
  SUITES,
  type Result,
  type Row,
  type Target,
  type Verdict,
} from './row.js';

const { values: flags, positionals } = parseArgs({
  options: { rounds: { type: 'string' }, write: { type: 'boolean' }, releases: { type: 'boolean' } },
  allowPositionals: true,
});
const pattern = new RegExp(positionals.join('|'), 'i');
const rounds = Number(flags.rounds ?? 3);
/** Unless `--rounds` is given, a row that is not in the chart ends after a first round that takes longer. */
const LONG_ROUND_MS = 4000;
if (!(Number.isInteger(rounds) && rounds > 0)) throw new RangeError('--rounds must be a positive integer');
if (flags.write && !positionals.every((name) => SUITES.includes(name))) {
  throw new Error(`--write needs whole suites: give no pattern, or some of ${SUITES.join(', ')}`);
}
if (flags.write && flags.releases)
  throw new Error('--write excludes --releases: the page compares with peers only');

const isIncluded = (contender: string): boolean => flags.releases || !RELEASES.includes(contender);

type Samples = Record<string, number[]>;

function measure(suite: string, index: number, { contenders, headline }: Row): Samples {
  const child = fileURLToPath(new URL('child.js', import.meta.url));
  const samples: Samples = {};
  const start = performance.now();
  for (let round = 0; round < rounds; round++) {
    if (round === 1 && !flags.rounds && !headline && performance.now() - start > LONG_ROUND_MS) break;
    for (const name of Object.keys(contenders).filter(isIncluded)) {
      const output = execFileSync(process.execPath, ['--expose-gc', child, suite, `${index}`, name], {
        encoding: 'utf8',
      });
      const figure = JSON.parse(output) as number | null;
      if (figure !== null) (samples[name] ??= []).push(figure);
    }
  }
  return samples;
}

const toDigits = (value: number, digits: number): number => Number(value.toPrecision(digits));

function judge(target: Target, samples: Samples): Verdict[] {
  const ours = samples.millrace;
  if (ours === undefined) return [];
  if ('atMost' in target) return [{ ...target, met: median(ours) <= target.atMost }];
  const [peer] = target.against
    .filter((name) => name in samples)
    .sort((a, b) => median(samples[a]!) - median(samples[b]!));
  if (peer === undefined) return [];
  // Of the figures as they are printed, so that a reader can check it.
  const ratio = toDigits(toDigits(median(samples[peer]!), 3) / toDigits(median(ours), 3), 2);
  return [{ peer, ratio, atLeast: target.atLeast, met: ratio >= target.atLeast }];
}

const results: Result[] = [];
for (const suite of flags.releases ? [...SUITES, ...REGRESSION_SUITES] : SUITES) {
  const { default: rows, prepare } = await loadSuite(suite);
  for (const [index, row] of rows.entries()) {
    const isChosen =
      flags.write && positionals.length > 0
        ? positionals.includes(suite)
        : pattern.test(`${suite} ${row.name}`);
    const hasTarget = row.targets.some((target) => 'atMost' in target || target.against.some(isIncluded));
    if (!isChosen || !hasTarget) continue;
    prepare?.();
    const samples = measure(suite, index, row);
    const figures = Object.fromEntries(Object.entries(samples).map(([name, each]) => [name, median(each)]));
    const { name, unit, targets } = row;
    results.push({
      suite,
      name,
      unit,
      figures,
      rounds: samples.millrace?.length ?? 0,
      verdicts: targets.flatMap((target) => judge(target, samples)),
    });
    console.log(describeResult(results.at(-1)!));
  }
  if (flags.write) await publish(results);
}

const verdicts = results.flatMap((result) => result.verdicts);
console.log(`\n${verdicts.filter(({ met }) => met).length} of ${verdicts.length} targets met`);
