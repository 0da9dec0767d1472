import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseFlags } from '../../src/cli/flags.js';
import { sortBytes } from '../../src/cli/sort-bytes.js';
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
    ['7,oak / 4,oak / 5,elm', '--by 1', '4,oak / 5,elm / 7,oak'],
    ['oak,6.25 / elm,4.5', '--by 2', 'elm,4.5 / oak,6.25'],
    ['bob,2024-05-02 / al,2024-05-01', '--by 2', 'al,2024-05-01 / bob,2024-05-02'],
    ['land,2019 net sales / b,7 / a,5', '--by 2', 'land,2019 net sales / a,5 / b,7'],
    ['name,city / b,x / name,city / a,y', '', 'name,city / a,y / b,x / name,city'],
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
    ['x,0.5,2.25 / a,9.5,2.5', '--by 1', 'a,9.5,2.5 / x,0.5,2.25', '--header', 'x,0.5,2.25 / a,9.5,2.5'],
    ['c,red / b,red / a,red', '', 'a,red / b,red / c,red', '--header', 'c,red / a,red / b,red'],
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

describe('a column that can be read in two ways follows the others', () => {
  test.each([
    ['n\tq / 1.205\t3,5 / 980\t12,25', 'n\tq / 980\t12,25 / 1.205\t3,5'],
    ['n;q / 1.205;3,5 / 980;12,25', 'n;q / 980;12,25 / 1.205;3,5'],
    ['n;q / 980;12.25 / 1.205;3.5', 'n;q / 1.205;3.5 / 980;12.25'],
    ['n|q / 1,205|3.5 / 980|12.25', 'n|q / 980|12.25 / 1,205|3.5'],
    ['n|q / 980|12,25 / 1,205|3,5', 'n|q / 1,205|3,5 / 980|12,25'],
    ['n|q / 980|1 / 1.205|2', 'n|q / 1.205|2 / 980|1'],
    ['n,q / 1/2/2016,28/9/2015 / 2/1/2016,', 'n,q / 2/1/2016, / 1/2/2016,28/9/2015'],
    ['n,q / 2/1/2016,9/28/2015 / 1/2/2016,', 'n,q / 1/2/2016, / 2/1/2016,9/28/2015'],
  ])('%j', (input, output) => expectSorted(input, '--by n', output));

  test('and gets a note if they disagree', () =>
    expectSorted('n|p|q / 980|1,5|1.5 / 1.205||', '--by n', 'n|p|q / 1.205|| / 980|1,5|1.5', /--decimal/));

  test('but not a stray number in a column of text', () =>
    expectSorted('n|q / 980|1,5 / 1.205|a / 990|b', '--by n', 'n|q / 1.205|a / 980|1,5 / 990|b'));
});

describe('a row that is no data', () => {
  test.each([
    ['k,n / b,5 / a,20 / Total,25', 'k,n / a,20 / b,5 / Total,25', /line 4: "Total".*--footer 0/],
    [
      'k,j,n / b,x,5 / a,y,20 / ,Grand total:,25 /  / Source: us / ',
      'k,j,n / a,y,20 / b,x,5 / ,Grand total:,25 /  / Source: us',
      /line 4/,
    ],
    ['k,n / b,5 / a,20 / Summe,25 / Mean,12.5', 'k,n / a,20 / b,5 / Summe,25 / Mean,12.5', /line 4/],
    [
      'k,n / b,5 / a,20 / c,7 / All fruit,32',
      'k,n / All fruit,32 / a,20 / c,7 / b,5',
      /line 5.*sorted with.*--footer/,
    ],
    ['k,n / Total,25 / b,5 / a,20', 'k,n / Total,25 / a,20 / b,5', /line 2.*sorted with/],
    ['k,n / b,5 / Total,5 / a,20 / Total,21', 'k,n / Total,21 / a,20 / b,5 / Total,5', /line 3.*sorted with/],
    ['y,k,n / 20,b,5 / 20,a,9 / 20,Total,15', 'y,k,n / 20,Total,15 / 20,a,9 / 20,b,5', /line 4.*sorted with/],
    ['y,k,n / 20,Total,5 / 21,Total,9', 'y,k,n / 21,Total,9 / 20,Total,5', undefined],
    ['k,n / SOM,5 / Some,9', 'k,n / Some,9 / SOM,5', undefined],
    ['k,n / ,kg / b,5 / a,20', 'k,n / ,kg / a,20 / b,5', /line 2.*units.*--no-units/],
    ['k,n / -,% / b,5 / a,20', 'k,n / -,% / a,20 / b,5', /line 2.*units/],
    ['k,n,m / id,knots,lux / b,5,1 / a,20,2', 'k,n,m / id,knots,lux / a,20,2 / b,5,1', /line 2.*units/],
    ['k,n,m / c,N/A,pending / b,5,1 / a,20,2', 'k,n,m / a,20,2 / b,5,1 / c,N/A,pending', undefined],
    ['k,n / b,5 / a,20 / Total Recall,30', 'k,n / Total Recall,30 / a,20 / b,5', undefined],
    ['k,n / b,5 / a,20 / c,7 / d,33', 'k,n / d,33 / a,20 / c,7 / b,5', undefined],
    ['n,k / 5,b / 20,"a\nTotal,25"', 'n,k / 20,"a\nTotal,25" / 5,b', undefined],
  ])('in %j', (input, output, note) => expectSorted(input, '--by n:desc', output, note));

  test.each([
    ['k,n / b,5 / Total,3', '--footer 0', 'k,n / Total,3 / b,5'],
    ['k,n / b,5 / a,3 / c,1 /  / d,0', '--footer 2', 'k,n / a,3 / b,5 / c,1 /  / d,0'],
    ['k,n / b,5 / a,3', '--footer 9', 'k,n / b,5 / a,3'],
    ['k,n / c,kg / b,5 / a,3', '--no-units', 'k,n / a,3 / b,5 / c,kg'],
    ['k,n / c,9 / b,5 / a,3', '--units', 'k,n / c,9 / a,3 / b,5'],
  ])('is where it is said to be in %j %s', (input, flags, output) =>
    expectSorted(input, `--by k ${flags}`, output),
  );

  test('keeps the line ends of the file', async () => {
    const { output } = await sortText('k,n\r\n,kg\r\nb,5\r\na,2\r\nTotal,7', '--by', 'n');
    expect(output).toBe('k,n\r\n,kg\r\na,2\r\nb,5\r\nTotal,7\r\n');
  });
});

test.each([
  ['"x"\t"y" / "r1"\t30\t1 / "r2"\t4\t3', '--by x', '"x"\t"y" / "r2"\t4\t3 / "r1"\t30\t1', undefined],
  ['"x" "y" / "1" "a b" 9 / "2" "c, d" 3', '--by y', '"x" "y" / "2" "c, d" 3 / "1" "a b" 9', undefined],
  ['"x" / "1" 9 / "2" 3', '--by 2', '"x" / "2" 3 / "1" 9', undefined],
  ['x,y / r1,30,1 / r2,4,3', '--by 2', 'x,y / r2,4,3 / r1,30,1', /line 1 .*row labels/],
  ['Sales, May / k,x,y / b,30,1 / a,4,3', '--by x', 'Sales, May / k,x,y / a,4,3 / b,30,1', undefined],
])("R's header, with no name for the row labels, is told from a title in %j", expectSorted);

test.each([
  ['Sales, net', 'b,7,2,1 / a,50,1,2'],
  ['sales, net:desc,4', 'a,50,1,2 / b,7,2,1'],
  ['4:desc,Sales, net', 'a,50,1,2 / b,7,2,1'],
  ['net,Sales, net', 'a,50,1,2 / b,7,2,1'],
])('a name may have a comma in it: --by %j', async (by, rows) => {
  const header = 'shop,"Sales, net",net,m';
  const sorted = await sortText(lines(`${header} / a,50,1,2 / b,7,2,1`), '--by', by);
  expect(sorted).toEqual({ output: lines(`${header} / ${rows}`), notes: [] });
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
  ['a,b / 1,"x\ny"', '--footer 1', 'line 2: a quoted cell runs on into the footer'],
  ['a,b / x,1,2 / x,3,4', '--by a', 'line 2 has 3 cells'],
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

test('a chunk of the output stays as it is while the next is made', async () => {
  const input = Array.from({ length: 300_000 }, (_, i) => `${i}\n`).join('');
  const chunks = await sortBytes(Buffer.from(input), parseFlags([]));
  let [output, previous] = ['', ''];
  for (const chunk of chunks) [output, previous] = [output + previous, chunk];
  expect(output + previous === input).toBe(true);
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
