import { columnKeys, type Wanted } from './column-keys.js';
import { columnOf, findHeader } from './find-header.js';
import { eachRecord } from './records.js';
import { checkRows, type Flags, type Rows } from './rows.js';
import { quote, show } from './terminal.js';

const ROWS_PER_REPORT = 100_000;

function parseBy(by: string): Wanted[] {
  return by.split(',').map((part) => {
    const [, name = '', suffixes = ''] = /^(.*?)((?::(?:asc|desc|text|number))*)$/is.exec(part.trim())!;
    const has = (word: string): boolean => suffixes.toLowerCase().includes(word);
    return {
      name,
      descending: has('desc'),
      type: has('text') ? 'text' : has('number') ? 'number' : undefined,
    };
  });
}

/** A table with a header. Blank lines below the header are dropped. */
export function readTable(whole: string, flags: Flags): Rows {
  const mark = whole.startsWith('\ufeff') ? '\ufeff' : '';
  const text = whole.slice(mark.length);
  const given = flags.by === undefined ? undefined : parseBy(flags.by);
  const {
    delimiter,
    names,
    line: headerLine,
  } = findHeader(text, given?.map(({ name }) => name) ?? [], flags.delimiter?.replace('\\t', '\t'));
  if (given === undefined && names.every((name) => /^[\d\s.,+-]*$/.test(name))) {
    throw new Error(
      `line ${headerLine} has only numbers: a table needs a header, and a list needs decimal points`,
    );
  }
  const wanted = given ?? names.map((name): Wanted => ({ name, descending: false, type: undefined }));
  const indices = wanted.map(({ name }, i) => {
    const index = given ? columnOf(names, name) : i;
    if (index < 0)
      throw new Error(`there is no column ${quote(name)}; the header has ${names.map(quote).join(', ')}`);
    if (given && names.lastIndexOf(name) > index)
      throw new Error(`two columns are named ${quote(name)}: give its number`);
    return index;
  });

  const [top, records, lines]: [string[], string[], number[]] = [[], [], []];
  const columns = wanted.map((): string[] => []);
  eachRecord(text, delimiter, (cells, record, line) => {
    if (line <= headerLine) return void top.push(record);
    if (record.trim() === '') return;
    if (cells.length > names.length && cells.slice(names.length).some((cell) => cell.trim() !== '')) {
      throw new Error(
        `line ${line} has ${cells.length} cells and the header has ${names.length}: quote any cell that holds ${quote(delimiter)}`,
      );
    }
    for (let i = 0; i < indices.length; i++) columns[i]!.push(cells[indices[i]!]?.trim() ?? '');
    lines.push(line);
    checkRows(records.push(record));
    if (records.length % ROWS_PER_REPORT === 0) show(`parsing: ${records.length.toLocaleString('en')} rows`);
  });

  const lineEnd = /^(?:\r\n|[\n\r])/.exec(text.slice(top[0]!.length))?.[0] ?? '\n';
  const keys = wanted.flatMap((column, i) =>
    columnKeys({ ...column, cells: columns[i]!, lines, delimiter }, flags),
  );
  return { top: mark + top.join(lineEnd) + lineEnd, lineEnd, records, keys };
}
