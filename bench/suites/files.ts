// millrace-sort against GNU sort, each as a whole process, from a file to a file.
import { execFileSync } from 'node:child_process';
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { seeded } from '../../common/data.js';
import { expectEqual, time } from '../measure.js';
import { alone, type Row } from '../row.js';

const FOLDER = 'build/files';
const SORTER = 'dist/millrace-sort.js';
const BATCH_ROWS = 1e5;

interface Table {
  header: string;
  row(id: number, below: (limit: number) => number): string;
}

const word = (length: number, below: (limit: number) => number): string =>
  String.fromCharCode(...Array.from({ length }, () => 97 + below(26)));
const belowFrom = (random: () => number) => (limit: number) => Math.floor(random() * limit);
const CITIES = Array.from({ length: 1000 }, (_, i) => word(4 + (i % 8), belowFrom(seeded(i))));

const TABLES = {
  // 23 bytes a row.
  narrow: {
    header: 'id,city,price\n',
    row: (id, below) => `${id},${CITIES[below(1000)]},${below(1e6) / 100}`,
  },
  // 49 bytes a row.
  ordinary: {
    header: 'id,name,city,price,day\n',
    row: (id, below) =>
      `${1e7 + id},${word(5, below)} ${word(6, below)},${CITIES[below(1000)]},${below(1e6) / 100},` +
      new Date(1.3e12 + 864e5 * below(5000)).toISOString().slice(0, 10),
  },
  log: { header: 'id,at\n', row: (id, below) => `${id},${new Date(1.6e12 + below(1e11)).toISOString()}` },
  list: { header: '', row: (_, below) => (below(2e9) / 1000).toFixed(3) },
} satisfies Record<string, Table>;

type Name = keyof typeof TABLES;

/** Writes the file if it is not there. GNU sort gets one with no header. */
function fileOf(name: Name, rows: number, hasHeader: boolean): string {
  const path = `${FOLDER}/${name}-${rows}${hasHeader ? '' : '-bare'}.csv`;
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  const [fd, below] = [openSync(`${path}.part`, 'w'), belowFrom(seeded(1))];
  if (hasHeader) writeSync(fd, TABLES[name].header);
  for (let from = 0; from < rows; from += BATCH_ROWS)
    writeSync(
      fd,
      Array.from({ length: BATCH_ROWS }, (_, i) => `${TABLES[name].row(from + i, below)}\n`).join(''),
    );
  closeSync(fd);
  renameSync(`${path}.part`, path);
  return path;
}

/** Returns the path of its output. */
function runTo(output: string, [command, ...args]: string[]): string {
  const fd = openSync(`${FOLDER}/${output}`, 'w');
  execFileSync(command!, args, { stdio: ['ignore', fd, 'inherit'], env: { ...process.env, LC_ALL: 'C' } });
  closeSync(fd);
  return `${FOLDER}/${output}`;
}

const gnuSort = (name: Name, rows: number, keys: string): string[] => [
  'sort',
  '--parallel=2',
  '-s',
  '-t,',
  ...keys.split(' '),
  fileOf(name, rows, false),
];
const ourArguments = (name: Name, rows: number, by: string): string[] => [
  SORTER,
  fileOf(name, rows, true),
  ...(by ? ['--by', by] : []),
];

function expectAsGnuSort(output: string, name: Name, rows: number, keys: string): void {
  const expected = readFileSync(runTo('expected', gnuSort(name, rows, keys)));
  expectEqual(readFileSync(output).subarray(TABLES[name].header.length).equals(expected), true);
}

function speedRow(title: string, name: Name, by: string, keys: string): Row {
  const timeOf = (command: string[]) =>
    time({ run: () => runTo('output', command), check() {}, warmUps: 0, repeats: 3 });
  return {
    name: `1M ${title}`,
    unit: 'ms',
    contenders: {
      async millrace() {
        const ms = await timeOf([process.execPath, ...ourArguments(name, 1e6, by)]);
        expectAsGnuSort(`${FOLDER}/output`, name, 1e6, keys);
        return ms;
      },
      'GNU sort': () => timeOf(gnuSort(name, 1e6, keys)),
    },
    targets: [{ against: ['GNU sort'], atLeast: 1 }],
  };
}

const PEAK_FILE = `${FOLDER}/peak`;
const SAVE_PEAK = `data:text/javascript,import { writeFileSync } from 'node:fs';
  process.on('exit', () => writeFileSync('${PEAK_FILE}', String(process.resourceUsage().maxRSS)));`;

const memoryRow = (name: Name, rows: number, by: string, keys: string): Row =>
  alone(
    `peak memory, ${rows / 1e6}M ${name} rows by ${by.replace(':desc', '').replace(',', ', then ')}`,
    'x the file',
    4,
    () => {
      const args = ourArguments(name, rows, by);
      expectAsGnuSort(runTo('output', [process.execPath, '--import', SAVE_PEAK, ...args]), name, rows, keys);
      return (1024 * Number(readFileSync(PEAK_FILE, 'utf8'))) / statSync(args[1]!).size;
    },
  );

export default [
  speedRow('narrow rows by city, then price', 'narrow', 'city,price:desc', '-k2,2 -k3,3nr'),
  speedRow('ordinary rows by city, then price', 'ordinary', 'city,price:desc', '-k3,3 -k4,4nr'),
  speedRow('ordinary rows by city, then day', 'ordinary', 'city,day:desc', '-k3,3 -k5,5r'),
  speedRow('ordinary rows by name', 'ordinary', 'name', '-k2,2'),
  speedRow('ISO timestamps', 'log', 'at', '-k2,2'),
  speedRow('numbers in a list', 'list', '', '-n'),
  memoryRow('ordinary', 1e6, 'city,price:desc', '-k3,3 -k4,4nr'),
  memoryRow('ordinary', 1e6, 'name', '-k2,2'),
  memoryRow('ordinary', 1e7, 'city,price:desc', '-k3,3 -k4,4nr'),
  memoryRow('ordinary', 1e7, 'name', '-k2,2'),
  memoryRow('narrow', 1e6, 'city,price:desc', '-k2,2 -k3,3nr'),
] satisfies Row[];
