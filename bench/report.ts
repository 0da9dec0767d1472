// Words the results, and with --write puts them in docs/performance.md and draws its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, type } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { drawChart } from './chart.js';
import { goVersion } from './go.js';

// prettier-ignore
const PEERS = [
  '@thi.ng/csp', 'medium', 'ts-chan', '@nodeguy/channel', 'async-mutex', 'piscina',
  'denque', 'js-sdsl', 'mnemonist', 'sorted-btree', 'lru-cache', 'typedfastbitset',
];
const TITLES = {
  channels: 'Channels and locks',
  sort: 'Sorting',
  pool: 'Pool',
  shared: 'Shared channels',
  structures: 'Structures',
};

const inProject = (path) => new URL(`../${path}`, import.meta.url);
const rounded = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

function describeVerdict({ peer, ratio, atLeast, atMost, met }, unit) {
  const text = peer
    ? `${rounded(ratio)}x ${peer} (target ${rounded(atLeast)}x)`
    : `target at most ${atMost} ${unit}`;
  return met ? text : `**MISS** ${text}`;
}

export function describeResult({ name, unit, figures, verdicts }) {
  return [
    name,
    figures.map(([contender, figure]) => `${contender} ${rounded(figure)} ${unit}`).join('; '),
    verdicts.map((verdict) => describeVerdict(verdict, unit)).join('; '),
  ];
}

export async function publish(results, rounds) {
  const versionOf = (name) =>
    JSON.parse(readFileSync(inProject(`node_modules/${name}/package.json`))).version;
  const versions = [
    `Node ${process.versions.node}`,
    goVersion(),
    ...PEERS.map((name) => `${name} ${versionOf(name)}`),
  ];
  const sections = Object.entries(TITLES).map(([suite, title]) => {
    const rows = results
      .filter((result) => result.suite === suite)
      .map((result) => `| ${describeResult(result).join(' | ')} |`);
    return [`### ${title}\n`, '| work | figures | ratio |', '|---|---|---|', ...rows].join('\n');
  });
  const machine = `${availableParallelism()} virtual CPUs (${cpus()[0].model}), ${type()}, ${rounds} rounds`;
  const body = [
    `Measured on ${machine}. Versions: ${versions.filter(Boolean).join(', ')}.`,
    ...sections,
  ].join('\n\n');

  const page = inProject('docs/performance.md');
  const text = readFileSync(page, 'utf8').replace(
    /(?<=<!-- figures -->)[^]*(?=<!-- end of figures -->)/,
    `\n\n${body}\n\n`,
  );
  writeFileSync(page, await format(text, { ...(await resolveConfig(page)), parser: 'markdown' }));
  const bars = results
    .filter(({ headline }) => headline)
    .map(({ headline, verdicts: [{ peer, ratio }] }) => ({ label: headline, peer, ratio }));
  writeFileSync(inProject('docs/performance.svg'), drawChart(bars));
}
