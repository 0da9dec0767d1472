import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sortText } from './support.js';

/** A slash stands for a line end. */
const lines = (text) => `${text.replaceAll(' / ', '\n')}\n`;

async function expectSorted(input, flags, output, note) {
  expect(await sortText(lines(input), ...flags.split(' ').filter(Boolean))).toEqual({
    output: lines(output),
    notes: note ? [expect.stringMatching(note)] : [],
  });
}

describe('a list', () => {
  test.each([
    ['', ''],
    ['007\n5', '5\n007\n'],
    ['0\n-0\nInfinity\n.5\n', '-0\n0\n.5\nInfinity\n'],
    ['0.00\n-0.00\n', '0.00\n-0.00\n'],
    ['9007199254740993\n1e30\n9007199254740992\n1\n', '1\n9007199254740992\n9007199254740993\n1e30\n'],
    ['\ufeff3\u2028 2\u00a0\u0085\u00a0\u20291\t', '1\n2\n3\n'],
    ['940\nN/A\n1,205.5\n87\n', '87\n940\n1,205.5\nN/A\n'],
  ])('%j is written as it was read', async (input, output) => {
    expect(await sortText(input)).toEqual({ output, notes: [] });
  });

  test.each(['abc', '0x10', '1,5', '1 2', '1e999', '1e-999'])(
    'with %s is refused by its line',
    async (text) => {
      await expect(sortText(`1\r\n\r\n${text}\r\n`)).rejects.toThrow(`line 3: "${text}"`);
    },
  );
});

describe('the same table, saved in many ways', () => {
  const HEADER = ['id', 'city', 'price'];
  const ROWS = [
    ['001', 'Zürich', '9.5'],
    ['002', 'Bern', ''],
    ['003', 'Bern', '10.25'],
    ['004', 'Zürich', '100'],
    ['005', 'Bern', '2'],
    ['006', 'Bern', '2.0'],
  ];
  const SORTED = [2, 4, 5, 1, 3, 0].map((i) => ROWS[i]);
  const write = (rows, { delimiter = ',', end = '\n', cell = (text) => text, title = '', tail = '' }) =>
    title + [HEADER, ...rows].map((row, i) => row.map(cell).join(delimiter) + (i ? tail : '') + end).join('');

  test.each(
    Object.entries({
      clean: {},
      'full-width digits': { cell: (text) => text.replace('9', '９') },
      tabs: { delimiter: '\t' },
      'bars and spaces': { delimiter: ' | ' },
      'carriage returns': { end: '\r' },
      'CRLF, a title and a mark': { end: '\r\n', title: '\ufeffPrices for May\r\n\r\n' },
      'a padded title': { title: 'Prices,,\n,,\n' },
      "Excel's line for the delimiter": { delimiter: ';', title: 'sep=;\n' },
      'a delimiter after each row': { tail: ',' },
      'semicolons and decimal commas': { delimiter: ';', cell: (text) => text.replace('.', ',') },
      'quoted line breaks': { cell: (text) => `"${text.replace(/^00/, '0,""\n0')}"` },
      'tabs and quoted line breaks': {
        delimiter: '\t',
        cell: (text) => `"${text.replace(/^00/, '0""\n0')}"`,
      },
    }),
  )('%s', async (_, style) => {
    const result = await sortText(write(ROWS, style), '--by', 'City,price:desc');
    expect(result).toEqual({ output: write(SORTED, style), notes: [] });
  });
});

describe('the first row', () => {
  test.each([
    [',,total / b,x,5 / a,y,3', '--by 3', ',,total / a,y,3 / b,x,5'],
    [',total / 0,5 / 1,3', '--by 2', ',total / 1,3 / 0,5'],
    ['name,,, / b,x,1,5 / a,y,2,3', '--by 4', 'name,,, / a,y,2,3 / b,x,1,5'],
    [',,kind / b,x,q / a,y,p', '--by 3', ',,kind / a,y,p / b,x,q'],
    ['name,city / b,x / a,y', '', 'name,city / a,y / b,x'],
    ['#,name / 2,x / 1,y', '', '#,name / 1,y / 2,x'],
    ['name,Jan,Feb / b,1,5 / a,2,3', '--by 3', 'name,Jan,Feb / a,2,3 / b,1,5'],
    ['2020,2019 / 5,1 / 3,2', '--by 2020', '2020,2019 / 3,2 / 5,1'],
    ['price / 1,205.5 / 940 / 46,310', '', 'price / 940 / 1,205.5 / 46,310'],
    ['day / Dec 3, 2015 / Sep 28, 2015', '--by day', 'day / Sep 28, 2015 / Dec 3, 2015'],
    ['5 / 4 / 10 / 1', '--by 1:desc', '10 / 5 / 4 / 1'],
    ['1 / 5 / 3', '--by 1:desc', '5 / 3 / 1'],
    ['1,50 / 3,20', '--by 1:desc', '3,20 / 1,50'],
    ['5.5,3.25 / 4.5,1.25', '', '4.5,1.25 / 5.5,3.25'],
    ['5,, / 1,2,3 / 2,3,4', '--by 1', '1,2,3 / 2,3,4 / 5,,'],
    ['Dec 3, 2015 / Sep 28, 2015', '', 'Sep 28, 2015 / Dec 3, 2015'],
    ['2024-05-02\t5 / 2024-05-01\t7', '', '2024-05-01\t7 / 2024-05-02\t5'],
    ['\ufeff5,3,2 / 4,2,2', '--by 1', '\ufeff4,2,2 / 5,3,2'],
    ['a,b', '', 'a,b'],
    ['name,, / b,x,q / a,y,p', '--by 3 --header', 'name,, / a,y,p / b,x,q'],
    ['2,pear / 1,fig', '--no-header', '1,fig / 2,pear'],
  ])('is plain in %j %s', (input, flags, output) => expectSorted(input, flags, output));

  test.each([
    ['bob,30 / al,25', '--by 2', 'al,25 / bob,30', '--header', 'bob,30 / al,25'],
    [
      'land,2019,2020 / b,7,5 / a,8,3',
      '--by 3',
      'land,2019,2020 / a,8,3 / b,7,5',
      '--no-header',
      'a,8,3 / b,7,5 / land,2019,2020',
    ],
    [',0,1 / 0,7,5 / 1,8,3', '--by 3', ',0,1 / 1,8,3 / 0,7,5', '--no-header', ',0,1 / 1,8,3 / 0,7,5'],
    ['2019,2020 / 7,5', '--by 2', '7,5 / 2019,2020', '--header', '2019,2020 / 7,5'],
    ['0,1,2 / 9,7,1 / 8,5,2', '--by 1', '0,1,2 / 8,5,2 / 9,7,1', '--no-header', '0,1,2 / 8,5,2 / 9,7,1'],
    ['b,2020 / a,2019', '--by 2', 'a,2019 / b,2020', '--header', 'b,2020 / a,2019'],
    ['pear / fig / apple', '', 'pear / apple / fig', '--no-header', 'apple / fig / pear'],
    [
      'Sales,, / x,y,z / b,c,d / a,b,c',
      '--by 1',
      'Sales,, / x,y,z / a,b,c / b,c,d',
      '--skip=0',
      'Sales,, / a,b,c / b,c,d / x,y,z',
    ],
    ['1,5 / 1,25', '', '1,5 / 1,25', '--decimal=,', '1,25 / 1,5'],
    ['2,5;9 / 2,25;8', '', '2,25;8 / 2,5;9', '--delimiter=;', '2,25;8 / 2,5;9'],
  ])('is a guess in %j %s', async (input, flags, guessed, flag, told) => {
    await expectSorted(input, flags, guessed, new RegExp(`give ${flag.split('=')[0]}`));
    await expectSorted(input, `${flags} ${flag}`, told);
  });

  test('is noted if a name in --by is found below other rows', async () => {
    const table = 'station,Bern / day,heat / 2,5 / 1,7';
    await expectSorted(table, '--by day', 'station,Bern / day,heat / 1,7 / 2,5', /line 2 .*--skip/);
    await expectSorted(table, '--by day --skip 1', 'station,Bern / day,heat / 1,7 / 2,5');
  });
});

describe('a stray quote in a TSV fuses no rows', () => {
  test.each([
    ['3\t"Untitled\tx', '2\tplain\tx', '1\tsingle 7"\tx'],
    ['2\t"Untitled\tx', '1\t7"\tx'],
    ['2\tx\t"Untitled', '1\tx\t7"'],
    ['2\tx\t"Untitled', '1\t7"\tx'],
    ['2\t"never closed\tx', '1\tplain\tx'],
    ['2\t"\tx', '1\t"\tx'],
    ['2\t"Untitled\tx', '1\t"Weird Al" Yankovic\tx'],
    ['3\t"Untitled', '2\tplain', '1\t7"\tx'],
    ['2\t"Untitled\t7"', '1\tplain\tx'],
  ])('%j %j', async (...rows) => {
    const table = (list) => ['id\ta\tb', ...list].join(' / ');
    await expectSorted(table(rows), '--by id', table(rows.toReversed()), /line 2: .*--quotes/);
    await expectSorted(table(rows), '--by id --no-quotes', table(rows.toReversed()));
  });

  test('nor does one in the header', () =>
    expectSorted('id\t"a\tb / 2\t7"\tx / 1\ty\tx', '--by id', 'id\t"a\tb / 1\ty\tx / 2\t7"\tx', /line 1/));

  test.each([
    '"Weird Al" Yankovic',
    '7" single',
    '"a\tb"',
    '"two\nlines"',
    '"a\tb\nc"',
    '"two\n\nparagraphs"',
  ])('while %j is no cause for a note', (cell) =>
    expectSorted(`id\ta / 2\t${cell} / 1\tx`, '--by id', `id\ta / 1\tx / 2\t${cell}`),
  );

  test('and a cell that might be two short rows gets a note', () =>
    expectSorted(
      'id\ta\tb / 2\t"x\n0\ty"\tz / 1\tx',
      '--by id',
      'id\ta\tb / 1\tx / 2\t"x\n0\ty"\tz',
      /line 2: .*--no-quotes/,
    ));

  test('and --quotes lets a cell hold whole rows', () =>
    expectSorted('id\ta / 2\t"x\n0\ty" / 1\tx', '--by id --quotes', 'id\ta / 1\tx / 2\t"x\n0\ty"'));
});

test.each([
  ['a::b / 2::x:y / 1::z', '--delimiter ::', 'a::b / 1::z / 2::x:y'],
  ['a§b / 2§¢ / 1§z', '--delimiter § --by b', 'a§b / 1§z / 2§¢'],
  ['a,b / 1,5" nail / 1, "4, or 5" / 1', '', 'a,b / 1, "4, or 5" / 1,5" nail / 1'],
  ['id,day / 2,1/2/2016 / 1,2/1/2016', '', 'id,day / 1,2/1/2016 / 2,1/2/2016'],
  ['a,b,c / 1,1,2 / 1,1,1 / 1,0,3', '', 'a,b,c / 1,0,3 / 1,1,1 / 1,1,2'],
])('%j %s sorts', (input, flags, output) => expectSorted(input, flags, output));

test.each([
  ['a,b / 1,2', '--by c', 'there is no column "c"; the header has "a", "b"'],
  ['1,2 / 3,4', '--by 3', 'there is no column "3"'],
  ['a,a / 1,2', '--by a', 'two columns are named "a"'],
  ['a,b / 1,"2 / 3,4', '--by a', 'line 2: a quote is opened'],
  ['a,b / 1,"x / 3,"y"', '--by a', 'line 2: a quote is opened'],
  ['a,b / 1,"x\ny" / 1,2,3', '--by a', 'line 4 has 3 cells'],
  ['a;b / 1,234;x / 2;y', '--by a', '--decimal'],
  ['a,b', '--skip 5', 'no row'],
  ['a', '--header --no-header', 'not both'],
  ['a', '--day-first --month-first', 'not both'],
  ['a', '--decimal x', '--decimal must be . or ,'],
  ['a', '--zone Mars', '--zone must be'],
  ['a', '--locale en-', '--locale must be'],
])('%j %s is refused with the cause', async (input, flags, cause) => {
  await expect(sortText(lines(input), ...flags.split(' '))).rejects.toThrow(cause);
});

test.each([
  ['a,b\nx,2\ny,3\nx,1\n', 'a,b\nx,1\nx,2\ny,3\n', []],
  ['a,b\n5.0,2\n6,3\n5,1\n', 'a,b\n5,1\n5.0,2\n6,3\n', []],
  ['a,b\nN/A,2\n6,3\n,1\n', 'a,b\n6,3\n,1\nN/A,2\n', []],
  ['a,b\nx,2\n,3\nx,1\n', 'a,b\nx,1\nx,2\n,3\n', ['--locale', 'de']],
])('a single tie in %j is left to the next column', async (table, output, flags) => {
  expect(await sortText(table, '--by', 'a,b', ...flags)).toEqual({ output, notes: [] });
});

test('any table that is quoted by the rules has the cells that csv-parse finds', async () => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '"', ',', ';', '\t', ' ', '\n', '\r\n') });
  const quoted = (text) => (/[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const byKey = ([, a], [, b]) =>
    !a.trim() - !b.trim() || (a.trim() < b.trim() ? -1 : +(a.trim() > b.trim()));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(cell, cell)), fc.constantFrom(',', ';'), async (cells, delimiter) => {
      const rows = [['id', 'key', 'more'], ...cells.map((row, i) => [`${i}`, ...row])];
      const input = rows.map((row) => `${row.map(quoted).join(delimiter)}\n`).join('');
      const { output } = await sortText(input, '--by', 'key:text');
      expect(parse(output, { delimiter, record_delimiter: '\n' })).toEqual([
        rows[0],
        ...rows.slice(1).sort(byKey),
      ]);
    }),
    { seed: 1, numRuns: 200 },
  );
});
