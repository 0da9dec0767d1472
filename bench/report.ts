// Words the results, and with --write puts them in docs/performance.md and draws its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { drawChart, type Bar } from './chart.js';
import { loadSuite, SUITES, type Result, type Verdict } from './row.js';

const PAGE = 'docs/performance.md';

const shown = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 3 });
const tableIn = (suite: string): RegExp => new RegExp(`(?<=<!-- ${suite} -->)[^]*?(?=<!-- end -->)`);

function describeVerdict(verdict: Verdict): string {
  const text =
    'atMost' in verdict
      ? `at most ${verdict.atMost}`
      : `${verdict.ratio}x ${verdict.peer}${verdict.atLeast > 0 ? `, target ${shown(verdict.atLeast)}x` : ''}`;
  return verdict.met ? text : `${text}: MISSED`;
}

/** For the terminal. Targets are for maintainers, and are not on the page. */
export function describeResult({ suite, name, unit, figures, verdicts }: Result): string {
  const each = Object.entries(figures).map(([contender, figure]) => `${contender} ${shown(figure)}`);
  return `${suite}: ${name}, ${unit}\n    ${each.join('; ')}\n    ${verdicts.map(describeVerdict).join('; ')}`;
}

/** Each result has a line, and one more for each further peer. */
function tableOf(results: Result[]): string {
  const lines = results.flatMap(({ name, rounds, unit, figures, verdicts }) =>
    verdicts
      .filter((verdict, i) => i === 0 || 'peer' in verdict)
      .map((verdict, i) => {
        const own =
          i > 0 ? ['', ''] : [name + (rounds === 1 ? ' †' : ''), `${shown(figures.millrace!)} ${unit}`];
        const peer =
          'peer' in verdict
            ? [verdict.peer, `${shown(figures[verdict.peer]!)} ${unit}`, `${verdict.ratio}x`]
            : ['', '', ''];
        return `| ${[...own, ...peer].join(' | ')} |`;
      }),
  );
  return ['| work | millrace | peer | its figure | ratio |', '|---|--:|---|--:|--:|', ...lines].join('\n');
}

/** From the page itself, so that the chart agrees with its tables whichever suites were run. */
async function barsOf(page: string, suite: string): Promise<Bar[]> {
  const lines = tableIn(suite).exec(page)![0].split('\n');
  const table = lines.map((line) => line.split('|').map((cell) => cell.replace('†', '').trim()));
  return (await loadSuite(suite)).default.flatMap(({ name, headline }) => {
    const [, , , peer, , ratio] = table.find(([, work]) => work === name) ?? [];
    return headline && peer && ratio ? { label: headline, peer, ratio: parseFloat(ratio) } : [];
  });
}

export async function publish(results: Result[]): Promise<void> {
  let page = readFileSync(PAGE, 'utf8');
  for (const name of new Set(results.map(({ suite }) => suite))) {
    page = page.replace(tableIn(name), `\n\n${tableOf(results.filter(({ suite }) => suite === name))}\n\n`);
  }
  writeFileSync(PAGE, await format(page, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));
  const bars = await Promise.all(SUITES.map((suite) => barsOf(page, suite)));
  writeFileSync('docs/performance.svg', drawChart(bars.flat()));
}
