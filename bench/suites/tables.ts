import { parallelArgsort, parallelQuantiles, parallelSort, parallelSortBy, sharedArray } from 'millrace';
import { makeData, seeded } from '../../common/data.js';
import { install } from '../large-peers.js';
import { expectEqual, longestStall, time, type Counts } from '../measure.js';
import { alone, type Row } from '../row.js';
import { inDuckDb, inPolars } from '../table-peers.js';

export const prepare = (): void => install('tables');

interface Item {
  id: number;
  text: string;
  number: number;
}

type Compare = (a: Item, b: Item) => number;

const ROWS = 1e6;
const WARM = { warmUps: 3, repeats: 5 };
const ONCE = { warmUps: 0, repeats: 1 };

const random = seeded(2);
const below = (limit: number): number => Math.floor(random() * limit);
const word = (length: number, letters = 'abcdefghijklmnopqrstuvwxyz'): string =>
  Array.from({ length }, () => letters[below(letters.length)]).join('');
const words = Array.from({ length: 1000 }, () => word(4 + below(8)));
const hex = (length: number): string => word(length, '0123456789abcdef');

const TEXTS = {
  cities: () => words[below(1000)]!,
  'random words': () => word(10),
  URLs: () =>
    `https://www.${words[below(50)]}.example/${words[below(1000)]}/${words[below(1000)]}?id=${below(1e6)}`,
  'file paths': () =>
    `/srv/data/projects/${Array.from({ length: 2 + below(3) }, () => words[below(30)]).join('/')}/${word(6)}.ts`,
  UUIDs: () => [8, 4, 4, 4, 12].map(hex).join('-'),
  'ISO dates': () => new Date(1.6e12 + below(1e11)).toISOString(),
  'five values': () => words[below(5)]!,
  Cyrillic: () => word(3 + below(9), 'абвгдежзиклмнопрстуфхцчшщэюя'),
  Chinese: () => String.fromCharCode(...[0, 1, 2].map(() => 0x4e00 + below(5000))),
  sorted: (id: number) => `key ${1e7 + id}`,
  'nearly sorted': (id: number) => `key ${1e7 + (below(100) > 0 ? id : below(ROWS))}`,
  'long prefixes': () => 'a'.repeat(below(4000)),
  German: () => word(4 + below(6), 'aäbcdeéfghiklmnoöprsßtuüwzABDEKMS'),
};

type Shape = keyof typeof TEXTS;

/** By way of JSON, as rows from a database or a request are. */
function itemsOf(shape: Shape, length = shape === 'long prefixes' ? 4000 : ROWS): Item[] {
  const parse = (first: number, count: number) =>
    JSON.parse(
      JSON.stringify(
        Array.from({ length: count }, (_, i) => ({
          id: first + i,
          text: TEXTS[shape](first + i),
          number: below(1e6) / 100,
        })),
      ),
    ) as Item[];
  return Array.from({ length: Math.ceil(length / ROWS) }, (_, i) =>
    parse(i * ROWS, Math.min(ROWS, length)),
  ).flat();
}

const byText: Compare = (a, b) => (a.text < b.text ? -1 : +(a.text > b.text));
const byBoth: Compare = (a, b) => byText(a, b) || b.number - a.number;
const COLUMNS = [{ key: (item: Item) => item.text }, { key: (item: Item) => item.number, descending: true }];

function checkStable(sorted: Item[], length: number, compare: Compare): void {
  expectEqual(sorted.length, length);
  for (let i = 1; i < length; i++)
    expectEqual((compare(sorted[i - 1]!, sorted[i]!) || sorted[i - 1]!.id - sorted[i]!.id) < 0, true);
}

function timeItems(
  items: Item[],
  sort: (items: Item[]) => Item[] | Promise<Item[]>,
  compare: Compare,
  counts?: Counts,
): Promise<number> {
  globalThis.gc!();
  return time({
    run: () => sort(items),
    check: (sorted) => checkStable(sorted, items.length, compare),
    warmUps: 2,
    repeats: 3,
    ...counts,
  });
}

const columnsOf = (items: Item[]) => ({
  text: items.map(({ text }) => text),
  number: Float64Array.from(items, ({ number }) => number),
});

/** DuckDB sorts only for a reader or into a table. The table is much the quicker, and storing it is in the time. */
async function tableInDuckDb(shape: Shape, result: '*' | 'id', counts?: Counts): Promise<number> {
  const items = itemsOf(shape);
  const connection = await inDuckDb(columnsOf(items));
  const query = `create or replace table sorted as select ${result} from t order by text, number desc`;
  const ms = await time({ run: () => connection.run(query), check() {}, ...counts });
  const ids = (await connection.runAndReadAll('select id from sorted')).getRows().flat() as number[];
  expectEqual(new Set(ids).size, ROWS);
  for (let i = 1; i < ROWS; i++) expectEqual(byBoth(items[ids[i - 1]!]!, items[ids[i]!]!) <= 0, true);
  return ms;
}

function tableInPolars(shape: Shape): Promise<number> {
  const columns = columnsOf(itemsOf(shape));
  const [frame, least] = [inPolars(columns), columns.text.reduce((a, b) => (a < b ? a : b))];
  return time({
    run: () => frame.sort({ by: ['text', 'number'], descending: [false, true] }),
    check: (sorted) => expectEqual(sorted.getColumn('text').get(0), least),
  });
}

function timeColumns(shape: Shape, counts?: Counts): Promise<number> {
  const items = itemsOf(shape);
  const { text, number } = columnsOf(items);
  const check = (order: Uint32Array): void =>
    checkStable(
      Array.from(order, (row) => items[row]!),
      ROWS,
      byBoth,
    );
  globalThis.gc!();
  return time({
    run: () => parallelArgsort([{ values: text }, { values: number, descending: true }]),
    check,
    ...counts,
  });
}

const tableRows = (shape: Shape, againstDuckDb: number): Row[] => [
  {
    name: `1M objects by ${shape}, then price`,
    headline: `sort 1M rows by ${shape}`,
    unit: 'ms',
    contenders: {
      millrace: () => timeItems(itemsOf(shape), (items) => parallelSortBy(items, COLUMNS), byBoth),
      DuckDB: () => tableInDuckDb(shape, '*'),
      polars: () => tableInPolars(shape),
      'built-in': () => timeItems(itemsOf(shape), (items) => items.toSorted(byBoth), byBoth, ONCE),
    },
    targets: [
      { against: ['DuckDB'], atLeast: againstDuckDb },
      { against: ['polars'], atLeast: 1 },
      { against: ['built-in'], atLeast: 5 },
    ],
  },
  {
    name: 'the order alone, from columns',
    unit: 'ms',
    contenders: { millrace: () => timeColumns(shape), DuckDB: () => tableInDuckDb(shape, 'id') },
    targets: [{ against: ['DuckDB'], atLeast: 1 }],
  },
  {
    name: 'the same, first call',
    unit: 'ms',
    contenders: { millrace: () => timeColumns(shape, ONCE), DuckDB: () => tableInDuckDb(shape, 'id', ONCE) },
    targets: [{ against: ['DuckDB'], atLeast: 1 }],
  },
];

function textRow(shape: Shape, collator?: Intl.Collator): Row {
  const compare: Compare = collator ? (a, b) => collator.compare(a.text, b.text) : byText;
  // Where the built-in sort takes seconds, compiling is no part of its time.
  const [ours, theirs] = /sorted|five|long/.test(shape) ? [WARM, WARM] : [{ warmUps: 1 }, ONCE];
  const byKey = (items: Item[]) => parallelSortBy(items, (item) => item.text, { collator });
  return {
    name: `by ${shape}${collator ? ', with a collator' : ''}`,
    unit: 'ms',
    contenders: {
      millrace: () => timeItems(itemsOf(shape), byKey, compare, ours),
      'built-in': () => timeItems(itemsOf(shape), (items) => items.toSorted(compare), compare, theirs),
    },
    targets: [{ against: ['built-in'], atLeast: 1 }],
  };
}

/** 10M numbers, and a check of a value against its rank among them. */
function numbers(): [Float64Array, (value: unknown, rank: number) => void] {
  const data = makeData(Float64Array, 1e7, 'uniform');
  return [
    data,
    (value, rank) =>
      expectEqual(
        data.reduce((count, each) => count + +(each < (value as number)), 0),
        rank,
      ),
  ];
}

export default [
  ...tableRows('cities', 2),
  ...tableRows('random words', 1.3),
  {
    name: '10M float64, in place against a copy',
    unit: 'ms',
    contenders: {
      millrace([source, check] = numbers(), data = sharedArray(Float64Array, source)) {
        return time({
          setup: () => data.set(source),
          run: () => parallelSort(data),
          check: () => check(data[77], 77),
          warmUps: 4,
        });
      },
      async DuckDB([number, check] = numbers()) {
        const connection = await inDuckDb({ number });
        const ms = await time({
          run: () => connection.run('create or replace table sorted as select number from t order by number'),
          check() {},
          repeats: 3,
        });
        check(
          (await connection.runAndReadAll('select * from sorted limit 1 offset 77')).getRows()[0]![0],
          77,
        );
        return ms;
      },
      polars([number, check] = numbers(), series = inPolars({ number }).getColumn('number')) {
        return time({ run: () => series.sort(), check: (sorted) => check(sorted.get(77), 77), repeats: 3 });
      },
    },
    targets: [
      { against: ['DuckDB'], atLeast: 1 },
      { against: ['polars'], atLeast: 1 },
    ],
  },
  {
    name: 'the largest 100 of 10M',
    unit: 'ms',
    contenders: {
      millrace: ([data, check] = numbers()) =>
        time({
          run: () => parallelArgsort(data, { descending: true, limit: 100 }),
          check: (order) => check(data[order[99]!], 1e7 - 100),
        }),
      async DuckDB([number, check] = numbers()) {
        const connection = await inDuckDb({ number });
        return time({
          run: () => connection.runAndReadAll('select number from t order by number desc limit 100'),
          check: (result) => check(result.getRows()[99]![0], 1e7 - 100),
        });
      },
    },
    targets: [{ against: ['DuckDB'], atLeast: 1.2 }],
  },
  {
    name: 'the median of 10M',
    unit: 'ms',
    contenders: {
      millrace: ([data, check] = numbers()) =>
        time({ run: () => parallelQuantiles(data, [0.5]), check: ([median]) => check(median, 5e6) }),
      polars: ([number, check] = numbers(), series = inPolars({ number }).getColumn('number')) =>
        time({ run: () => series.median(), check: (median) => check(median, 5e6) }),
    },
    targets: [{ against: ['polars'], atLeast: 3 }],
  },
  ...(
    [
      'URLs',
      'file paths',
      'UUIDs',
      'ISO dates',
      'five values',
      'Cyrillic',
      'Chinese',
      'long prefixes',
      'sorted',
      'nearly sorted',
    ] as const
  ).map((shape) => textRow(shape)),
  textRow('German', new Intl.Collator('de')),
  textRow('cities', new Intl.Collator('de')),
  {
    name: 'each row of 10M objects',
    unit: 'ns',
    contenders: {
      millrace: async () =>
        (await timeItems(itemsOf('cities', 1e7), (items) => parallelSortBy(items, COLUMNS), byBoth, {
          warmUps: 1,
          repeats: 1,
        })) / 10,
      'at 1M': () => timeItems(itemsOf('cities'), (items) => parallelSortBy(items, COLUMNS), byBoth),
    },
    // What n log n allows.
    targets: [{ against: ['at 1M'], atLeast: 6 / 7 }],
  },
  alone('longest stall, 1M rows as columns', 'ms', 10, ({ text, number } = columnsOf(itemsOf('cities'))) => {
    globalThis.gc!();
    return longestStall(() => parallelArgsort([{ values: text }, { values: number }]));
  }),
  alone('longest stall, 1M objects', 'ms', 15, (items = itemsOf('cities')) => {
    globalThis.gc!();
    return longestStall(() => parallelSortBy(items, COLUMNS));
  }),
] satisfies Row[];
