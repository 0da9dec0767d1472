// The reference as Markdown: an index, a page for each entry, and a section for each export.
import ts from 'typescript';
import { Api, type Entry, type Item } from './read-api.js';

/** A name that two entries export has its section in the first. */
const ENTRIES = {
  channel: 'src/channel/index.ts',
  sync: 'src/sync/index.ts',
  structures: 'src/structures/index.ts',
  sort: 'src/workers/sort/index.ts',
  workers: 'src/workers/index.ts',
  redis: 'src/redis/index.ts',
  testing: 'src/testing/index.ts',
  otel: 'src/otel/index.ts',
};

const GROUPS = {
  Classes: ts.SymbolFlags.Class,
  Functions: ts.SymbolFlags.Function,
  Constants: ts.SymbolFlags.Variable,
  Types: ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias,
};

type Link = (symbol: ts.Symbol) => string;

const sorted = (symbols: Iterable<ts.Symbol>): ts.Symbol[] =>
  [...new Set(symbols)].sort((a, b) => a.name.localeCompare(b.name, 'en'));
const usesOf = ({ heads, members }: Entry): ts.Symbol[] => [...heads, ...members].flatMap(({ uses }) => uses);
const bullet = ({ signature, text }: Item): string =>
  `- \`${signature}\`${text && `\\\n${text}`}`.replace(/\n(?=.)/g, '\n  ');
const blocks = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join('\n\n');
const file = (...parts: string[]): string =>
  `${blocks('<!-- Made from the doc comments by `npm run docs`. -->', ...parts)}\n`;

function sectionOf(symbol: ts.Symbol, entry: Entry, link: Link): string {
  const { heads, members, base } = entry;
  const others = sorted(usesOf(entry)).filter((each) => each !== symbol && each !== base);
  return blocks(
    `## ${symbol.name}`,
    ...heads.flatMap(({ signature, text }) => [`\`\`\`ts\n${signature}\n\`\`\``, text]),
    members.map(bullet).join('\n'),
    base && `It also has the members of ${link(base)}.`,
    others.length > 0 && `See ${others.map(link).join(', ')}.`,
  );
}

const contentsOf = (symbols: ts.Symbol[], link: Link): string =>
  Object.entries(GROUPS)
    .map(([title, kinds]) => [title, sorted(symbols).filter(({ flags }) => flags & kinds)] as const)
    .filter(([, group]) => group.length > 0)
    .map(([title, group]) => `- **${title}:** ${group.map(link).join(', ')}`)
    .join('\n');

/** The text of each page, by the name of its file. */
export function renderPages(): Map<string, string> {
  const api = new Api(Object.values(ENTRIES));
  const pages = new Map(Object.entries(ENTRIES).map(([page, path]) => [page, api.exportsOf(path)]));
  const homes = new Map(
    [...pages].reverse().flatMap(([page, symbols]) => symbols.map((each) => [each, page])),
  );
  const isExported = (symbol: ts.Symbol): boolean => homes.has(symbol);

  const entries = new Map([...homes.keys()].map((symbol) => [symbol, api.entryOf(symbol, isExported)]));
  for (const [{ name }, entry] of entries) {
    const hidden = usesOf(entry).find((used) => !isExported(used));
    if (hidden) throw new Error(`a signature of ${name} names ${hidden.name}, which no entry exports`);
  }

  const link: Link = (symbol) => `[${symbol.name}](${homes.get(symbol)}.md#${symbol.name.toLowerCase()})`;
  const index = [
    '# API reference',
    'Every export, by its entry. `millrace` itself has all but those of `millrace/redis`, `millrace/testing` and `millrace/otel`.',
  ];
  const files = new Map<string, string>();
  for (const [page, symbols] of pages) {
    const title = `millrace/${page}`;
    const own = sorted(symbols).filter((symbol) => homes.get(symbol) === page);
    const sections = own.map((symbol) => sectionOf(symbol, entries.get(symbol)!, link));
    files.set(`${page}.md`, file(`# ${title}`, contentsOf(symbols, link), ...sections));
    index.push(`## [${title}](${page}.md)`, contentsOf(symbols, link));
  }
  return files.set('README.md', file(...index));
}
