import { describe, expect, test } from 'vitest';
import { readText } from '../../examples/demo/read-text.js';
import { printed, range, run, runNode } from '../support/helpers.js';

const MAIN = 'build/examples/demo/main.js';
const sort = (input, ...flags) => runNode([MAIN, '-', ...flags], { input });
const refused = (cause) => ({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });

const TEXT = '3\r\n\n  -1.5e1\t\r\u00a0+2 \r\n\u22127';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': utf16,
  'UTF-16LE with a mark': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(text).swap16(),
  'UTF-16BE with a mark': (text) => utf16(`\ufeff${text}`).swap16(),
};

test('with no file it shows the whole job', async () => {
  const { code, stdout } = await runNode([MAIN]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/= 5050\n.*dequeue wheat.*: true\n.*: false\n.*identical.*parallelSort/s),
  ]);
});

describe('a list', () => {
  test.each(Object.entries(ENCODINGS))('is read from %s, whole or a byte at a time', async (_, encode) => {
    expect(await sort(encode(TEXT))).toEqual(printed('-1.5e1\n\u22127\n+2\n3\n'));
    expect((await readText([...encode(TEXT)].map((byte) => Buffer.of(byte)))).replace('\ufeff', '')).toBe(
      TEXT,
    );
  });

  test.each([
    ['', ''],
    ['007\n5', '5\n007\n'],
    ['0\n-0\nInfinity\n.5\n', '-0\n0\n.5\nInfinity\n'],
    ['9007199254740993\n1e30\n9007199254740992\n1\n', '1\n9007199254740992\n9007199254740993\n1e30\n'],
  ])('%j is written as it was read', async (input, output) => {
    expect(await sort(input)).toEqual(printed(output));
  });

  test.each(['abc', '0x10', '1,5', '1 2', 'NaN', '1e999', '1e-999'])(
    'with %s is refused by its line',
    async (text) => {
      expect(await sort(`1\r\n\r\n${text}\r\n`)).toEqual(refused(`line 3: "${text}"`));
    },
  );
});

describe('a table', () => {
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
  const write = (rows, { delimiter = ',', end = '\n', cell = (text) => text, title = '' }) =>
    title + [HEADER, ...rows].map((row) => row.map(cell).join(delimiter) + end).join('');

  test.each(
    Object.entries({
      clean: {},
      'full-width digits': { cell: (text) => text.replace('9', '９') },
      tabs: { delimiter: '\t' },
      'CRLF, a title and a mark': { end: '\r\n', title: '\ufeffPrices for May\r\n\r\n' },
      'semicolons and decimal commas': { delimiter: ';', cell: (text) => text.replace('.', ',') },
      'quoted line breaks': { cell: (text) => `"${text.replace(/^00/, '0,""\n0')}"` },
    }),
  )('keeps its header and its records: %s', async (_, style) => {
    expect(await sort(write(ROWS, style), '--by', 'city,price:desc')).toEqual(printed(write(SORTED, style)));
  });

  test.each([
    ['UTF-16', utf16],
    ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
    ['blank rows', (text) => text.replaceAll('\n', '\n\n')],
  ])('gives the same order from %s', async (_, change) => {
    expect((await sort(change(write(ROWS, {})), '--by', 'city,price:desc')).stdout).toBe(write(SORTED, {}));
  });

  test.each([
    ['a,b\n1,2\n', 'c', 'there is no column "c"'],
    ['a,b\n1,"2\n3,4\n', 'a', 'line 2: a quote is opened'],
    ['a;b\n1,234;x\n2;y\n', 'a', '--decimal'],
  ])('%j by %s is refused with the cause', async (input, by, cause) => {
    expect(await sort(input, '--by', by)).toEqual(refused(cause));
  });
});

test('a huge line and a missing file are refused by name', async () => {
  expect(await sort('1'.repeat(3e6))).toEqual(refused('longer than the limit'));
  expect(await runNode([MAIN, 'missing.txt'])).toEqual(refused('missing.txt: ENOENT'));
});

test('it ends quietly when its reader leaves', async () => {
  const input = range(200_000).reverse().join('\n');
  expect(
    await run('bash', ['-c', `set -o pipefail; "${process.execPath}" ${MAIN} - | head -2`], { input }),
  ).toEqual(printed('0\n1\n'));
});
