import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readLines } from '../../examples/demo/read-lines.js';
import { collect, printed, range, root, run, runNode } from '../support/helpers.js';

const MAIN = 'examples/demo/main.js';
const sort = (input) => runNode([MAIN, '-'], { input });

const TEXT = '3\r\n\n  -1.5e1\t\r\u00a0+2 \r\n\u22127';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODED = {
  'UTF-8': Buffer.from(TEXT),
  'UTF-8 with a mark': Buffer.from(`\ufeff${TEXT}`),
  'UTF-16LE': utf16(TEXT),
  'UTF-16LE with a mark': utf16(`\ufeff${TEXT}`),
  'UTF-16BE': utf16(TEXT).swap16(),
  'UTF-16BE with a mark': utf16(`\ufeff${TEXT}`).swap16(),
};

test('with no file it shows the whole job', async () => {
  const { code, stdout } = await runNode([MAIN]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/= 5050\n.*dequeue wheat.*: true\n.*: false\n.*identical.*parallelSort/s),
  ]);
});

test.each(Object.entries(ENCODED))('it reads %s, whole or a byte at a time', async (_, bytes) => {
  expect(await sort(bytes)).toEqual(printed('-15\n-7\n2\n3\n'));
  const lines = await collect(readLines([...bytes].map((byte) => Buffer.of(byte))));
  expect(lines.flat()).toEqual(TEXT.split(/\r\n|\r|\n/));
});

test.each([
  ['', ''],
  ['5', '5\n'],
  ['0\n-0\nInfinity\n.5\n', '-0\n0\n0.5\nInfinity\n'],
  ['9007199254740993\n1e30\n9007199254740992\n1\n', '1\n9007199254740992\n9007199254740993\n1e+30\n'],
])('it sorts %j and changes no number', async (input, output) => {
  expect(await sort(input)).toEqual(printed(output));
});

test.each(['abc', '0x10', '1,5', '1 2', 'NaN', '1e999', '1e-999'])(
  'it names the line of %s and prints nothing',
  async (text) => {
    expect(await sort(`1\r\n\r\n${text}\r\n`)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(`line 3: "${text}"`),
    });
  },
);

test('npm start finds a file from where it was run, and names one that is missing', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'my numbers.txt'), range(200_000).reverse().join('\n'));
  const start = (file) => run('npm', ['--prefix', root, 'start', '--silent', '--', file], { cwd: folder });
  expect((await start('my numbers.txt')).stdout === `${range(200_000).join('\n')}\n`).toBe(true);
  expect(await start('missing.txt')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('missing.txt: ENOENT'),
  });
});
