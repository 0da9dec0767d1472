// Words the results, and with --write puts them in docs/performance.md and draws its chart.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { drawChart } from './chart.js';
import { SUITES, type Result, type Verdict } from './row.js';

const PAGE = 'docs/performance.md';
/** Keeps each suite's last results, so that the chart can be drawn after suites are run one by one. */
const KEPT = 'build/bench-results.json';

const rounded = (value: number): string => value.toLocaleString('en', { maximumSignificantDigits: 3 });

/** A ratio names its peer's figure. A miss is bold. */
function cellsOf({ figures, unit }: Result, verdict: Verdict): string[] {
  const mark = (text: string): string => (verdict.met ? text : `**${text}, missed**`);
  if ('atMost' in verdict) return ['', '', mark(`≤ ${verdict.atMost} ${unit}`)];
  const { peer, ratio, atLeast } = verdict;
  return [
    `${peer} ${rounded(figures[peer]!)}`,
    `${rounded(ratio)}x`,
    atLeast > 0 ? mark(`${rounded(atLeast)}x`) : '',
  ];
}

export function describeResult(result: Result): string {
  const figures = Object.entries(result.figures).map(([name, figure]) => `${name} ${rounded(figure)}`);
  const verdicts = result.verdicts.map((verdict) => cellsOf(result, verdict).join(' ').trim());
  return `${result.suite}: ${result.name}, ${result.unit}\n    ${figures.join('; ')}\n    ${verdicts.join('; ')}`;
}

function tableOf(results: Result[]): string {
  const lines = results.flatMap((result) =>
    result.verdicts.map((verdict, i) => {
      const own =
        i === 0
          ? [
              result.name + (result.rounds === 1 ? ' †' : ''),
              `${rounded(result.figures.millrace!)} ${result.unit}`,
            ]
          : ['', ''];
      return `| ${[...own, ...cellsOf(result, verdict)].join(' | ')} |`;
    }),
  );
  return ['| work | millrace | peer | ratio | target |', '|---|---|---|---|---|', ...lines].join('\n');
}

export async function publish(fresh: Result[]): Promise<void> {
  const suites = new Set(fresh.map(({ suite }) => suite));
  let text = readFileSync(PAGE, 'utf8');
  for (const name of suites) {
    const table = tableOf(fresh.filter(({ suite }) => suite === name));
    text = text.replace(new RegExp(`(?<=<!-- ${name} -->)[^]*?(?=<!-- end -->)`), `\n\n${table}\n\n`);
  }
  writeFileSync(PAGE, await format(text, { ...(await resolveConfig(PAGE)), parser: 'markdown' }));

  const kept = existsSync(KEPT) ? (JSON.parse(readFileSync(KEPT, 'utf8')) as Result[]) : [];
  const all = SUITES.map((name) => (suites.has(name) ? fresh : kept).filter(({ suite }) => suite === name));
  writeFileSync(KEPT, JSON.stringify(all.flat()));
  if (all.some((results) => results.length === 0)) return;
  const bars = all
    .flat()
    .flatMap(({ headline: label, verdicts: [first] }) =>
      label && first && 'peer' in first ? { label, ...first } : [],
    );
  writeFileSync('docs/performance.svg', drawChart(bars));
}
