// The command as a process. cells.test.ts and tables.test.ts have the spellings and tables that it reads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { printed, range, run, runNode } from '../support/helpers.js';

const MAIN = 'dist/millrace-sort.js';
const DEMO = 'build/examples/demo/main.js';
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

test('it has help and a version, and reads standard input when it is given no file', async () => {
  const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  expect(await runNode([MAIN, '--version'])).toEqual(printed(`${version}\n`));
  expect(await runNode([MAIN, '--help'])).toEqual(
    printed(expect.stringMatching(/^usage: millrace-sort.*--output/s)),
  );
  expect(await runNode([MAIN], { input: '2\n1\n' })).toEqual(printed('1\n2\n'));
  expect(await runNode([MAIN, 'a', 'b'])).toEqual(refused('expected one file'));
});

test('the demo runs it if it has arguments, and otherwise shows the library at work', async () => {
  expect(await runNode([DEMO, '-'], { input: '2\n1\n' })).toEqual(printed('1\n2\n'));
  const { code, stdout } = await runNode([DEMO]);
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

test.each([
  ['Chinese', '名\t数\n上上一\t一\n一上上\t上\n'],
  ['Russian', 'а\tб\nяблоко\tда\nгруша\tнет\n'],
])('UTF-16 with no mark is found in %s, which has few zero bytes', async (_, text) => {
  const [header, ...rows] = text.split(/(?<=\n)/);
  for (const input of [utf16(text), utf16(text).swap16()])
    expect(await sort(input)).toEqual(printed(header + rows.toReversed().join('')));
});

test.each(['a,b\nx\0,1\ny,2\n', 'a,b\n\0x,1\ny,2\n', 'a,b\nx,1\0\ny,2\n', 'a,b\n\0\0\0\0\0\0\0\0'])(
  'a NUL in %j does not make it UTF-16',
  async (input) => expect(await sort(input)).toEqual(refused('line 2 has a NUL')),
);

test('a line that is UTF-8 is never rewritten for the sake of one that is not', async () => {
  const [input, output] = ['in.csv', 'out.csv'].map((name) => join(temporaryFolder(), name));
  const table = (...rows) => Buffer.concat(['a,b\n', ...rows].map((row) => Buffer.from(row)));
  const latin = (text) => Buffer.from(text, 'latin1');
  const cutShort = latin('K\xc3\xb6ln \xc3,2\n');
  for (const [before, after] of [
    [table('Zürich,1\n', cutShort), table(cutShort, 'Zürich,1\n')],
    [table('Zürich,1\n', latin('K\xf6ln,2\nGen\xe8ve,3')), table('Genève,3\nKöln,2\nZürich,1\n')],
  ]) {
    fs.writeFileSync(input, before);
    expect((await runNode([MAIN, input, '-o', output])).stderr).toMatch(
      /^millrace: line 3 is not UTF-8.*\n$/,
    );
    expect(fs.readFileSync(output)).toEqual(after);
  }
});

describe('--output', () => {
  function folderWith(text) {
    const folder = temporaryFolder();
    const file = join(folder, 'data.txt');
    fs.writeFileSync(file, text);
    return { folder, file, contents: () => [fs.readdirSync(folder), fs.readFileSync(file, 'utf8')] };
  }
  const LONG = `${range(300_000).reverse().join('\n')}\n`;

  test('may be the input, through a link, and keeps its mode', async () => {
    const { folder, file, contents } = folderWith('2\n1\n');
    const link = join(folder, 'link');
    fs.symlinkSync('data.txt', link);
    fs.chmodSync(file, 0o640);
    expect(await runNode([MAIN, file, '--output', link])).toEqual(printed(''));
    expect([contents(), fs.statSync(file).mode & 0o777]).toEqual([[['data.txt', 'link'], '1\n2\n'], 0o640]);
  });

  test('may be a pipe, which is written to and not replaced', async () => {
    const pipe = join(temporaryFolder(), 'pipe');
    const script = `mkfifo "${pipe}"; timeout 20 cat "${pipe}" & "${process.execPath}" ${MAIN} -o "${pipe}"; wait`;
    expect(await run('bash', ['-c', script], { input: '2\n1\n' })).toEqual(printed('1\n2\n'));
  });

  test('is left as it was if the input is refused, or a write fails', async () => {
    const { folder, file, contents } = folderWith('old');
    expect(await sort('1\nx\n', '-o', file)).toEqual(refused('line 2'));
    const limited = `ulimit -f 1000; "${process.execPath}" ${MAIN} -o "${file}"`;
    expect(await run('bash', ['-c', limited], { input: LONG })).toEqual(
      refused(`cannot write ${file}: EFBIG`),
    );
    expect(await sort('1\n', '-o', join(folder, 'no/such'))).toEqual(refused('cannot write'));
    expect(contents()).toEqual([['data.txt'], 'old']);
  });

  test('is left as it was if the command is interrupted while it writes', async () => {
    const { file, contents } = folderWith(LONG);
    const interrupt = `process.getBuiltinModule('fs').fsync = () => (setInterval(() => {}, 1e6), process.kill(process.pid, 'SIGINT'))`;
    const child = spawn(process.execPath, [
      '--import',
      `data:text/javascript,${interrupt}`,
      MAIN,
      file,
      '-o',
      file,
    ]);
    expect([await once(child, 'exit'), contents()]).toEqual([
      [null, 'SIGINT'],
      [['data.txt'], LONG],
    ]);
  });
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
  fs.writeFileSync(path, '');
  fs.truncateSync(path, 2 ** 30 + 1);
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
