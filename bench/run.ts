// npm run bench -- [pattern] [--rounds N] [--write]
//
// A row has contenders, each a function that gives a figure where less is better, and targets:
// { against: [names], atLeast } for the ratio of the best of those to millrace, or { atMost } for its figure.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { median } from './measure.js';
import { describeResult, publish } from './report.js';

const SUITES = ['channels', 'sort', 'pool', 'shared', 'structures'];

const { values: flags, positionals } = parseArgs({
  options: { rounds: { type: 'string', default: '3' }, write: { type: 'boolean' } },
  allowPositionals: true,
});
const pattern = new RegExp(positionals.join('|'), 'i');
const rounds = Number(flags.rounds);
if (!(Number.isInteger(rounds) && rounds > 0)) throw new RangeError('--rounds must be a positive integer');
if (flags.write && positionals.length > 0)
  throw new Error('--write needs the whole benchmark: give no pattern');

function measure(suite, index, contender) {
  const child = fileURLToPath(new URL('child.js', import.meta.url));
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', child, suite, index, contender]));
}

function judge(target, samples) {
  if (target.against === undefined) {
    const figure = median(samples.millrace);
    return { ...target, figure, met: figure <= target.atMost };
  }
  const [peer] = target.against
    .filter((name) => name in samples)
    .sort((a, b) => median(samples[a]) - median(samples[b]));
  if (peer === undefined) return undefined;
  const ratio = median(samples[peer].map((figure, round) => figure / samples.millrace[round]));
  return { ...target, peer, ratio, met: ratio >= target.atLeast };
}

const results = [];
for (const suite of SUITES) {
  const { default: rows } = await import(`./suites/${suite}.js`);
  for (const [index, row] of rows.entries()) {
    if (!pattern.test(`${suite} ${row.name}`)) continue;
    const samples = {};
    for (let round = 0; round < rounds; round++) {
      for (const contender of Object.keys(row.contenders)) {
        const figure = measure(suite, index, contender);
        if (figure !== null) (samples[contender] ??= []).push(figure);
      }
    }
    const figures = Object.entries(samples).map(([name, each]) => [name, median(each)]);
    const verdicts = row.targets.map((target) => judge(target, samples)).filter(Boolean);
    results.push({ ...row, suite, figures, verdicts });
    console.log(`${suite}: ${describeResult(results.at(-1)).join('\n    ')}`);
  }
}

const verdicts = results.flatMap((result) => result.verdicts);
console.log(`\n${verdicts.filter(({ met }) => met).length} of ${verdicts.length} targets met`);
if (flags.write) await publish(results, rounds);
