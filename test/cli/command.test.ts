// The demo as a process. sorter-*.test.ts have the spellings and tables that it reads.
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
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

test.concurrent.each(Object.entries(ENCODINGS))('a list is read from %s', async (_, encode) => {
  expect(await sort(encode(TEXT))).toEqual(printed('-1.5e1\n\u22127\n+2\n3\n'));
});

test('a table is read from UTF-16, where characters straddle its chunks', async () => {
  const rows = range(20_000).map((i) => `${i},😀\n`);
  expect(await sort(utf16(`id,face\n${rows.toReversed().join('')}`))).toEqual(
    printed(`id,face\n${rows.join('')}`),
  );
});

test('Windows-1252 is a guess, until it is named', async () => {
  const [input, stdout] = [Buffer.from('a,b\nZ\xfc,\x805\nB,\x809\n', 'latin1'), 'a,b\nB,€9\nZü,€5\n'];
  expect(await sort(input)).toEqual({
    code: 0,
    stdout,
    stderr: expect.stringMatching(/^[^\n]*--encoding[^\n]*\n$/),
  });
  expect(await sort(input, '--encoding', 'windows-1252')).toEqual(printed(stdout));
});

test('a fault on the last line leaves nothing written', async () => {
  expect(await sort(`${range(100_000).join('\n')}\nx`)).toEqual(refused('standard input: line 100001: "x"'));
});

test('cells do not go on the heap, unless a locale needs them there', async () => {
  const rows = range(400_000).map((i) => `name ${1e7 + i},${1 + (i % 12)}/${1 + (i % 28)}/2020\n`);
  const input = `name,day\n${rows.toReversed().join('')}`;
  const inSmallHeap = (...flags) =>
    runNode(['--max-old-space-size=16', '--max-semi-space-size=1', MAIN, '-', '--by', 'name,day', ...flags], {
      input,
    });
  expect(await inSmallHeap()).toEqual(printed(`name,day\n${rows.join('')}`));
  expect(await inSmallHeap('--locale', 'de')).toEqual(refused('--max-old-space-size='));
});

test('a list may have more than 20 million numbers', async () => {
  const { code, stdout } = await sort(`2\n${'1\n'.repeat(20_000_000)}`);
  expect([code, stdout.length, stdout.slice(-4)]).toEqual([0, 40_000_002, '1\n2\n']);
});

test('a file past the limit is refused unread', async () => {
  const folder = temporaryFolder();
  const path = join(folder, 'large.csv');
  writeFileSync(path, '');
  truncateSync(path, 2 ** 30 + 1);
  expect(await runNode([MAIN, path])).toEqual(refused('larger than the limit'));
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
