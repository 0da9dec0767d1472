// In these tables < parts cells in ascending order, and = parts cells that tie.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { kindTeller } from '../../src/cli/cells/kinds.js';
import { parseFlags } from '../../src/cli/flags.js';
import { range, seeded } from '../support/helpers.js';
import { sortCells, sortText } from './support.js';

/** Sorts the cells from both ends, since ties keep their order and a wrong order may too. */
async function expectOrder(spelling, note, by = 'v', ...flags) {
  const groups = spelling.split(' < ').map((group) => group.split(' = '));
  const notes = note ? [expect.stringMatching(note)] : [];
  expect(await sortCells(groups.flat(), by, ...flags)).toEqual({ cells: groups.flat(), notes });
  const cells = groups.flatMap((group) => group.toReversed());
  expect(await sortCells(groups.flat().reverse(), by, ...flags)).toEqual({ cells, notes });
}

describe('with no word said', () => {
  test.each([
    '-1e3 < -2 < -.5 < -0.00 = 0.00 = 0 = -0 < +1 = 1. = 1.0 < 007 < 1E2',
    '-Infinity = -inf = -∞ < -1e308 < 1e308 < Inf = +Infinity = ∞',
    '-9007199254740993 < -9007199254740992 < 9007199254740992 < 9007199254740993 < 1e30',
    '-9007199254740995 < 5 = +5 < 9007199254740993',
    '0.1 < 0.10000000000000002 < 0.3 < 0.30000000000000004',
    '9.5 < 1,205.75 < 1,000,000',
    '9,5 < 1.205,75 < 1.000.000',
    "940 < 1 205 < 2\u00a0000 < 3\u202f000 < 4'000 < 5’000",
    '99,999 < 1,00,000 < 1,23,45,678',
    '2,500 < 10,250',
    '($1,200.50) < -$99 < $-5 < $(2) < $.50 < $5 < $ 10',
    '12.5- < −3 < –2 < ９ < 10',
    '-3,50 € < 9,99 € < 1.200,00 €',
    'CHF 9.- < CHF 9.50 < CHF 10.–',
    'USD -5 < USD 9 = 9 USD = USD9 < 10.00 USD',
    'R$ 9,90 < R$ 10,00',
    'Rs.9 < Rs. 10 < Rs.100',
    '9 zł < 10 zł',
    '(12%) < -3% < 0 < 9.5% < 10 % < %11',
    '-10°C < -2°C < 9°C < 10°C',
    '9 km/h < 10 km/h',
    '90 sq ft < 100 sq ft',
    '9.5 m2 < 10 m2 < 102 m2',
    '9 µg/m3 < 10 µg/m3',
    '9 miles per hour < 10 miles per hour',
    '9 metric tons < 10 metric tons',
    '1 year old < 9 years old < 10 years old',
    '1 item < 2 items < 10 items',
    '1st < 2nd < 3rd < 10th',
    '300 g < 1 lb < 1.1 kg = 1100 g < 3 lbs < 2 t',
    '900 B < 2 kB < 900 MB < 1.2 GB < 2 GiB',
    '512 < 4.0K < 12M < 1.5G',
    '900 µs < 5ms < 2 s < 1.5 min < 2 hours < 1 day',
    '5 mm < 2 cm < 1 in < 3 m < 1 km < 1 mile',
    '100 Mbps < 1 Gbps',
    '30s < 5m < 2h < 3d < 1w',
    '6-month < 2-year < 5-year < 10-year',
    '1.25-inch < 1.5-inch',
    '1.25 stars out of five < 1.5 stars out of five',
    '101-A < 102-A < 1003-A',
    '101-USD < 102-USD',
    '12.5- kg < 3.0- kg < 1.0 kg',
    '<0 < 0 < <0.5 < 0.5 < 499 < <\u00a0500 = under 500 < ≤500 = <=500 < 500 = ~500 < 500+ = ≥500 < >500 < 1 200',
    '<$1,000.50 < $2,500.00 < over $10,000.00',
    '9 < 10 < N/A = n.a. = NA = ? = - = — = ** = #DIV/0! = #VALUE! = #N/A = NULL = None = NaN = \\N = <NA> = ',
  ])('numbers: %s', (spelling) => expectOrder(spelling));

  test.each([
    '9/28/15 < 12/3/15 < 1/14/16 < 10/2/16',
    '28/9/2015 < 3/12/2015 < 14/1/2016',
    '02.01.2016 < 01.02.2016',
    '28.09.15 < 03.12.15 < 14.01.16',
    '9. 2. 2016 < 1. 10. 2016',
    '1/2/2015 < 1/3/2015 < 1/1/2016',
    '2015/9/28 < 2015/10/1 = 2015-10-01 = 2015.10.01 = 2015年10月1日',
    '0001-01-01 < 1900-01-01 < 1969-12-31 < 2024-02-29 < 9999-12-31',
    '2015 < 2015-02 < 2015-02-03 < 3/2015 < 2016',
    'Sep 28 2015 = 28-Sep-2015 = 28SEP2015 = Sept. 28, 2015 = 2015-Sep-28 = 28-Sep-15 < 3 Dec 2015',
    'Monday, September 28th, 2015 = the 28th of September 2015 < Thu 3 December 2015 < APRIL 14, 2016',
    'Sep 2015 = Sep-15 = September, 2015 < Dec-15 < Apr 2016',
    'Jan < February < Apr < Dec',
    '28-Feb < 29-Feb < 1-Mar < 3 May',
    'Sep  9 23:00:01 < Sep 28 01:00:00 < Oct  1 00:00:00',
    'Q4 2019 < Q1 2020 = 2020-Q1 = 2020Q1 < Q2 2020',
    '1/14/16 12:05 AM < 1/14/16 9:05 AM < 1/14/16 12:05 PM < 1/14/16, 1:05:09\u202fPM < 1/15/16',
    'Sep 28, 2015 at 9:05 a.m. < Sep 28, 2015 at 1 p.m.',
    '9:05 AM 1/14/2016 < 1:05 PM 1/14/2016 < 8:00 AM 1/15/2016',
    '28-SEP-15 09.15.00.000000 PM < 03-DEC-15 01.00.00.000000 AM',
    '12am = midnight < 12:30 am < 9am < 9.30am < 11:59a < noon = 12 PM < 1pm',
    '0:05 < 9:05 = 9h05 = 9:5 < 10:00 < 23:59',
    '9:00:00 < 23:50:00 < 25:10:00',
    '1:02.5 < 9:59.99 < 10:00.0 < 1:00:00.0',
    '2024-10-27T02:30:00+02:00 < 2024-10-27T02:10:00+01:00 = 2024-10-27T01:10Z = 20241027T011000Z < 2024-10-26T20:00-0530',
    '2024-05-01T08:00:00Z < 2024-05-01T08:00:00.25Z = 2024-05-01T08:00:00.250Z < 2024-05-01T08:00:00.250000001Z < 2024-05-01T08:00:01Z',
    '2024-05-01 07:59:59.9999999 = 2024-05-01 7:59:59.9999999 < 2024-05-01 07:59:59.9999999001 < 2024-05-01 08:00:00',
    '0099-12-31T23:59:59Z < 2016-12-31T23:59:60Z = 2017-01-01T01:00:00+01 = 2016-12-31T18:30:00.0-0530',
    '2024-05-01 08:00:00,9 < 2024-05-01 8:00:01,100 < 2024-05-01 24:00 = 2024-05-02',
    '2024-05-01 12:00+02 < 2024-05-01 11:00:00 +0000 UTC < 2024-05-01T13:30+02:00[Europe/Paris]',
    'Sun, 03 Nov 2024 01:30:00 EDT < Sun, 03 Nov 2024 01:10:00 EST < Sun, 03 Nov 2024 06:11:00 GMT',
    'Mon Sep 28 12:00:01 2015 < Thu Dec  3 01:00:00 2015 < Thu Apr 14 00:00:00 2016',
    'Wed Oct 10 20:19:24 +0000 2018 = Wed Oct 10 20:19:24 UTC 2018 < Tue Jan 01 00:00:00 +0000 2019',
    'Mon Sep 28 2015 12:00:00 GMT+0200 (Central European Summer Time) < Mon Sep 28 2015 11:00:00 GMT+0000 (UTC)',
    '[10/Oct/2000:13:55:36 -0700] < [09/Nov/2000:01:00:00 +0000]',
    '2024-05-01 09:00 SGT < 2024-05-01 10:00 SGT',
    '9/28/15 < 1/14/16 < N/A = ? = TBD = #REF! = 0000-00-00 = ',
  ])('dates: %s', (spelling) => expectOrder(spelling));

  test.each([
    'Bern < NA < Zug < apple < Äsch < ',
    'e\u0301 = é < 😀 < ｚ',
    'a = \u00a0a\t < a "b" < a b < ab',
    'abc = \u00a0abc = abc\t < b < c',
    'k8h72hw < kkm8cf1', // These have one hash.
    'CUP-002 < PEN-001 < PEN-002',
    '123-45-6789 < 987-65-4321',
    'Inf A < Infinity War < Infinity pool',
    '0fe1a2b < 10a2b3c < 9f00d1e',
    '1 - poor < 2 - fair < 10 - superb',
    '1st class seat < 2nd class seat',
    '1984 < Dune < Emma',
    'April < Bob < Mary < May < Zoe',
  ])('text: %s', (spelling) => expectOrder(spelling));

  test.each([
    'item2 = item02 < item10 < itemé2 < itemé10',
    '5 Main St < 12 Oak St',
    '3B < 12A < 12B',
    '1 < 2 < 2B < 3 < 221B < 500',
    '2T < 3T < 4 < 5',
    '700 < 800 g < 900',
    '1001-QWERT < 2002-ZXCVB',
    '1 < 2 < 2a1 < 10',
    '1h 30m < 10h 5m',
    '5 ft 9 in < 5 ft 11 in',
    '1.9.2 < 1.10.0',
    'v1.9 < v1.10',
    '10.0.0.9 < 10.0.0.10 < 192.168.100.200',
    'R 95.00 < R 120.00',
    '<5 < 5-9 < 10-19 < 20-99 < >20',
    'Under 18 < 18 to 24 < 25 to 64 < 65+ < Unknown age',
    '1998-99 < 1999-00 < 2000-01 < 2009-10 < 2011-12 < 2012-13 < no season',
    '2008/09 < 2009/10 < 2010/11 < 2012/13 < 2014',
    '2009-10 < 2010-11 < 2011-12 < 2012-13 < 2013-14 (p)',
    '+1 555 0100 < +1 555 0101 < +44 20 7946',
    '2000-04 < 2005-09 < 2010-14',
    'FY 2019 < FY 2020',
  ])('text with numbers in it: %s', (spelling) => expectOrder(spelling));
});

test.each([
  ['Numbers', 'number'],
  ['Dates and times', 'date'],
])('the forms that the manual lists under %s are read as that', (title, kind) => {
  const section = readFileSync('docs/sorting-files.md', 'utf8').split(`## ${title}\n`)[1].split('\n## ')[0];
  const forms = section.match(/^\|.*/gm).flatMap((row) => row.split('`').filter((_, i) => i % 2 === 1));
  const kindOf = kindTeller(parseFlags([]));
  expect(forms.length).toBeGreaterThan(20);
  expect(forms.filter((form) => kindOf(form).replace('labelled', 'number') !== kind)).toEqual([]);
});

describe('a guess gets one line, which names a flag that changes it', () => {
  test.each([
    ['87 < 940 < 1,205', /line \d: "1,205".*--decimal ,/, '1,205 < 87 < 940', 'v', '--decimal', ','],
    ['$900K < $1.2M < $3B', /K, M and B.*:natural/, '$1.2M < $3B < $900K', 'v:natural'],
    ['€9 < $10', /mixes.*:text/, '$10 < €9', 'v:text'],
    ['7.25 < 7.5 approx < 9', /mixes.*:natural/, '7.5 approx < 7.25 < 9', 'v:natural'],
    ['1W < 1M < 3M < 1Y', /M for months.*:natural/, '1M < 1W < 1Y < 3M', 'v:natural'],
    ['900 < 1.5B', /K, M and B.*:natural/, '1.5B < 900', 'v:natural'],
    ['9 < 10 < pending', /line \d: "pending".*goes last.*:text/, '10 < 9 < pending', 'v:text'],
    ['R 1,000.00 < R 95.00', /"R 1,000.00".*an amount.*:number/, 'R 95.00 < R 1,000.00', 'v:number'],
    ['pH 6.5 < pH 6.25', /an amount.*:number/, 'pH 6.25 < pH 6.5', 'v:number'],
    ['about -2 < about -10', /an amount.*:number/, 'about -10 < about -2', 'v:number'],
    [
      '$1,000.00 to $4,999.99 < $500.00 to $999.99',
      /an amount.*:number/,
      '$500.00 to $999.99 < $1,000.00 to $4,999.99 < $5,000.00 and up',
      'v:number',
    ],
    ['1h 30m < 45m', /another unit.*:natural/, '1h 30m < 45m', 'v:natural'],
    ['3 m < 5 kg', /another unit.*:text/, '3 m < 5 kg', 'v:text'],
    ['3/10 < 28/9', /a date.*:date/, '28/9 < 3/10', 'v:date'],
    ['Februar < Januar < März', /a date.*--locale de/, 'Januar < Februar < März', 'v', '--locale', 'de'],
    ['luty 2024 < styczeń 2024', /--locale pl/, 'styczeń 2024 < luty 2024', 'v', '--locale', 'pl'],
    [
      'Due: April 2, 2021 < Due: May 1, 2020',
      /a date.*:text/,
      'Due: April 2, 2021 < Due: May 1, 2020',
      'v:text',
    ],
    ['sent 1/2/2021 < sent 3/4/2020', /a date.*:text/, 'sent 1/2/2021 < sent 3/4/2020', 'v:text'],
    ['Fall 2020 < Spring 2019', /a date.*:text/, 'Fall 2020 < Spring 2019', 'v:text'],
    ['H1 2020 < H2 2019', /a date.*:text/, 'H1 2020 < H2 2019', 'v:text'],
    ['00-01 < 99-00', /a date.*:text/, '00-01 < 99-00', 'v:text'],
    ['R1,000.50 < R95', /an amount.*:number/, 'R95 < R1,000.50', 'v:number'],
    ['Fri < Mon < Tue', /a date.*:text/, 'Fri < Mon < Tue', 'v:text'],
    [
      '3 décembre 2016 < 14 avril 2016',
      /sorts as text.*--locale fr/,
      '3 déc. 2015 < 14 avril 2016',
      'v',
      '--locale',
      'fr',
    ],
    [
      '9/28/15 < 1/14/16 < 2/30/16',
      /"2\/30\/16".*not a date.*:text/,
      '1/14/16 < 2/30/16 < 9/28/15',
      'v:text',
    ],
    [
      '12/31/99 < 1/14/01',
      /1999 to 2001.*--earliest-year/,
      '1/14/01 < 12/31/99',
      'v',
      '--earliest-year',
      '1900',
    ],
    ['28/09/03 < 15/12/14 < 15/09/28', /--year-first/, '15/09/28 < 15/12/14 < 16/01/03', 'v', '--year-first'],
    ['59:10 < 1:02:03', /durations.*:date/, '1:02:03 < 59:10', 'v:date'],
    ['May 3 < May 1, 2024', /no year.*:text/, 'May 1, 2024 < May 3', 'v:text'],
    [
      '2024-05-01T08:00Z < 2024-05-01T09:00',
      /taken as UTC.*--zone/,
      '2024-05-01T09:00 < 2024-05-01T08:00Z',
      ...['v', '--zone', '+02:00'],
    ],
  ])('%s', async (guessed, note, told, ...flags) => {
    await expectOrder(guessed, note);
    await expectOrder(told, undefined, ...flags);
  });

  test.each([
    '2024-02-30 09:00:00',
    '2024-02-28 09:60:00',
    '2024-02-28 25:00:00',
    '2024-02-28 09:00:00 or so',
  ])('%s is no date', (cell) =>
    expectOrder(`2024-02-28 09:00:00 < 2024-03-05 09:00:00 < ${cell}`, /not a date.*goes last/),
  );

  test('a year that can only come first', async () => {
    await expectOrder('98-12-31 < 99-01-14', /begin with its year/);
    await expectOrder('98-12-31 < 99-01-14', undefined, 'v', '--year-first');
  });

  test.each([
    ['1/14/25 < 1/14/29 < 1/14/35', /2025 to 2035/],
    ['1/14/55 < 1/14/15', /1955 to 2015/],
    ['1/14/45 < 1/14/70 < 1/14/99 < 1/14/05', /1945 to 2005/],
  ])('the century of two-digit years: %s', (spelling, note) => expectOrder(spelling, note));
});

describe('a column that could go two ways is refused', () => {
  test.each([
    [['1/2/2016', '2/1/2016'], /line 2: "1\/2\/2016".*--day-first or --month-first/],
    [['13/1/2016', '14/1/2016', '1/13/2016'], /line 4: "1\/13\/2016".*--month-first.*--day-first/],
    [['1.5', '2.5', '3,5'], /line 4: "3,5".*--decimal ,/],
  ])('%j', (cells, fault) => expect(sortCells(cells)).rejects.toThrow(fault));

  test('until a flag settles it', async () => {
    await expectOrder('2/1/2016 < 1/2/2016', undefined, 'v', '--day-first');
    await expectOrder('1/2/2016 < 2/1/2016', undefined, 'v', '--month-first');
    await expectOrder('13/1/2016 < 1/13/2016', /not a date under --day-first/, 'v', '--day-first');
  });

  test('even if a single cell, far down, shows the order', async () => {
    const cells = [
      ...range(3000).map((i) => `${1 + (i % 12)}/${1 + (i % 11)}/${1000 + i}`),
      '1/13/1000',
      '2/1/1000',
    ];
    expect((await sortCells(cells)).cells.slice(0, 3)).toEqual(['1/1/1000', '1/13/1000', '2/1/1000']);
  });
});

describe('a kind that is given', () => {
  test.each([
    ['v:number', '9 < 10 < ** = #DIV/0! = ? = -', undefined],
    ['v:number', '9 < 10 < abc = 1O0 = def', /goes last/],
    ['v:date', '2015 < 20150928 < Dec 2015', undefined],
    ['v:natural', 'a < a0 < a2 = a02 < a10 < a10b2 < a10b11 < b < ', undefined],
    ['v:natural', `x${'9'.repeat(200)} < x1${'0'.repeat(200)}`, undefined],
    ['v:text', 'item10 < item2', undefined],
    ['v:desc', '10 < 9 = 9.0 < N/A = ', undefined],
    ['v:date:desc', '1/14/16 < 9/28/15 < ', undefined],
    ['v:text:desc', 'b < a < ', undefined],
  ])('%s: %s', (by, spelling, note) => expectOrder(spelling, note, by));

  test('with a locale', async () => {
    await expectOrder('apple < Äsch < Zug < ', undefined, 'v', '--locale', 'de');
    await expectOrder('ä2 < B9 < b10', undefined, 'v:natural', '--locale', 'de');
    await expectOrder('<5 < 5-9 < 10-19 < >10', undefined, 'v', '--locale', 'de');
  });

  test('is refused if no cell is of it', async () => {
    await expect(sortCells(['x', 'y'], 'v:date')).rejects.toThrow('line 2: "x" in column "v" is not a date');
  });
});

describe('against a model', () => {
  const agrees = (arbitrary, spell, compare, by) =>
    fc.assert(
      fc.asyncProperty(fc.array(arbitrary, { minLength: 1, maxLength: 300, size: 'max' }), async (values) => {
        expect((await sortCells(values.map(spell), by)).cells).toEqual(values.toSorted(compare).map(spell));
      }),
      { seed: 1, numRuns: 20 },
    );
  const ascending = (a, b) => (a < b ? -1 : +(a > b));

  test('floats', () => agrees(fc.double({ noNaN: true }), String, ascending));
  test('prices', () => agrees(fc.integer(), (n) => (n / 100).toFixed(2), ascending));
  test('64-bit ids', () =>
    agrees(
      fc.bigInt(-2000n, 2000n).map((n) => (n % 2n ? 1n : -1n) * 2n ** 62n + n),
      String,
      ascending,
    ));
  test.each(['toISOString', 'toUTCString'])('dates by %s', (method) =>
    agrees(fc.integer({ min: -2e9, max: 2e9 }), (n) => new Date(1000 * n)[method](), ascending),
  );
  test('text with long shared prefixes', () => {
    const unit = fc.constantFrom('a', 'b', 'aaaaaaa', '"', ',', 'é', '😀', '\ue000', 'ｚ');
    return agrees(fc.string({ unit, minLength: 1 }), String, ascending, 'v:text');
  });

  test('text with numbers in it', () => {
    const part = fc.tuple(fc.constantFrom('x', 'y_', 'é', 'xy'), fc.nat(1200));
    const compare = (a, b) => {
      const at = a.findIndex((each, i) => String(each) !== String(b[i]));
      return at < 0 || !b[at] ? a.length - b.length : ascending(a[at][0], b[at][0]) || a[at][1] - b[at][1];
    };
    return agrees(fc.array(part, { minLength: 1, maxLength: 3 }), (parts) => parts.flat().join(''), compare);
  });

  test('cells that begin to repeat after many that do not', async () => {
    const numbers = range(100_000).map((i) => (i < 50_000 ? (i * 7919) % 50_000 : i % 77));
    const { output } = await sortText(numbers.join('\n'));
    expect(output === `${numbers.sort((a, b) => a - b).join('\n')}\n`).toBe(true); // A diff would take minutes.
  });

  test('more spellings than are remembered', async () => {
    const random = seeded(1);
    const numbers = range(100_000).map(() => Math.floor(90_000 * random()));
    const { output } = await sortText(numbers.join('\n'), '--by', '1:desc');
    expect(output).toBe(`${numbers.sort((a, b) => b - a).join('\n')}\n`);
  });
});
