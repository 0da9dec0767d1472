import { exactKeys } from './column-keys.js';
import { checkRows, type Rows } from './rows.js';
import { quote } from './terminal.js';

const LINE_END = /\r\n|[\n\r\u0085\u2028\u2029]/;
const NUMBER = /^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|Infinity)$/;

const plain = (text: string): string => text.replace('\u2212', '-');

/** Whether the text is a list and not a table: its first line is a number, or has nothing that separates cells. */
export function isList(text: string): boolean {
  const [first = '', ...rest] = text
    .slice(0, 4096)
    .trim()
    .split(LINE_END, 20)
    .map((line) => line.trim());
  return NUMBER.test(plain(first)) || [first, ...rest].every((line) => !/[,;\t|]/.test(line));
}

function check(text: string, line: number): void {
  const fault = (what: string): Error => new Error(`line ${line}: ${quote(text)} ${what}`);
  if (!NUMBER.test(text)) {
    throw fault(
      `is not a number (${text.includes(',') ? 'write one a line, with a decimal point and no commas' : 'give --by to sort a table'})`,
    );
  }
  const value = Number(text);
  const vanished = value === 0 && /^[^eE]*[1-9]/.test(text);
  if (vanished || (!Number.isFinite(value) && !text.endsWith('Infinity')))
    throw fault('is beyond the range of a 64-bit float');
}

/** One number a line. Blank lines and stray spaces are dropped. */
export function readList(text: string): Rows {
  const records: string[] = [];
  for (const [i, line] of text.split(LINE_END).entries()) {
    const record = line.trim();
    if (record === '') continue;
    check(plain(record), i + 1);
    checkRows(records.push(record));
  }
  return { top: '', lineEnd: '\n', records, keys: exactKeys(records.map(plain)) };
}
