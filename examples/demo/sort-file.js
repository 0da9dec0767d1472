import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { parallelSort, Vector } from 'millrace';
import { readLines } from './read-lines.js';

const NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)$/;
const LINES_PER_WRITE = 16_384;

function parse(text, line) {
  const fault = (what) => new Error(`line ${line}: ${JSON.stringify(text.slice(0, 40))} ${what}`);
  if (!NUMBER.test(text)) {
    throw fault(
      `is not a number${text.includes(',') ? ' (write one a line, with a decimal point and no commas)' : ''}`,
    );
  }
  const value = Number(text);
  const vanished = value === 0 && /^[^eE]*[1-9]/.test(text);
  if (vanished || (!Number.isFinite(value) && !text.endsWith('Infinity')))
    throw fault('is beyond the range of a 64-bit float');
  return value;
}

/** Integers that a float would round, such as 64-bit ids, are set aside so that they keep every digit. */
async function readNumbers(input, show) {
  const floats = new Vector({ storage: Float64Array, shared: true });
  const integers = [];
  let line = 0;
  for await (const lines of readLines(input)) {
    for (const text of lines.map((each) => each.trim().replace('\u2212', '-'))) {
      line++;
      if (text === '') continue;
      const value = parse(text, line);
      if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^[+-]?\d+$/.test(text)) integers.push(BigInt(text));
      else floats.push(value);
    }
    show(`reading: ${floats.size + integers.length} numbers`);
  }
  return [floats.view(), integers.sort((a, b) => (a < b ? -1 : Number(a > b)))];
}

function* asText(floats, integers) {
  let lines = [];
  for (let f = 0, i = 0; f < floats.length || i < integers.length;) {
    const value = f === floats.length || integers[i] < floats[f] ? integers[i++] : floats[f++];
    if (lines.push(Object.is(value, -0) ? '-0\n' : `${value}\n`) < LINES_PER_WRITE) continue;
    yield lines.join('');
    lines = [];
  }
  yield lines.join('');
}

export async function sortFile(file) {
  const show = (status) => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${status}`);
  // npm runs scripts in the project's folder, and records where the user was.
  const folder = process.env.npm_lifecycle_event === 'start' ? process.env.INIT_CWD : '.';
  let floats, integers;
  try {
    [floats, integers] = await readNumbers(
      file === '-' ? process.stdin : createReadStream(resolve(folder, file)),
      show,
    );
    await parallelSort(floats, { onProgress: (done) => show(`sorting: ${Math.floor(100 * done)}%`) });
  } catch (error) {
    throw new Error(`${file === '-' ? 'standard input' : file}: ${error.message}`, { cause: error });
  } finally {
    show('');
  }
  await pipeline(asText(floats, integers), process.stdout);
}
