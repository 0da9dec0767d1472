import { offsetOf } from './cells/times.js';
import { util } from './host.js';
import { quote } from './terminal.js';

export const USAGE = `usage: millrace-sort [FILE] [--by COLUMNS] [options]
Sorts a CSV or TSV table, or a list of numbers. With no FILE, or with -, it reads standard input.
  --by city,price:desc    columns by name or number (default: all, left to right)
                          add :desc to any, and :text, :natural, :number or :date
  -o, --output FILE       replaces FILE, whole or not at all (default: standard output)
  --header, --no-header   whether the table's first row names its columns
  --units, --no-units     whether a row of units stands below the header
  --skip N, --footer N    how many lines stand above the table, and below it
  --delimiter CHAR        the separator
  --quotes, --no-quotes   whether a quoted cell may hold separators and line breaks
  --decimal , | .         the decimal mark
  --day-first, --month-first, --year-first
                          the order of a date such as 01/02/03
  --earliest-year YYYY    the earliest that a year of two digits can be
  --zone=+HH:MM           the offset from UTC of times that give none
  --encoding NAME         for a file that is not UTF-8, UTF-16 or Windows-1252
  --locale TAG            sorts text as that language does, and reads its names of months
  -h, --help, --version`;

export type ColumnKind = 'text' | 'natural' | 'number' | 'date';

export interface Wanted {
  /** As it was given. */
  text: string;
  name: string;
  descending: boolean;
  kind?: ColumnKind | undefined;
}

/** One column of `--by`. */
export function parseWanted(text: string): Wanted {
  const [, name, suffixes] = /^(.*?)((?::(?:asc|desc|text|natural|number|date))*)$/is.exec(text.trim())!;
  const words = suffixes!.toLowerCase().split(':');
  const kind = (['text', 'natural', 'number', 'date'] as const).find((each) => words.includes(each));
  return { text, name: name!, descending: words.includes('desc'), kind };
}

/** Any setting that is `undefined` is detected from the file. */
// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- `Flags` is what this returns.
export function parseFlags(args: string[]) {
  const [text, yes] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values, positionals } = util.parseArgs({
    args,
    allowPositionals: true,
    // prettier-ignore
    options: {
      by: text, skip: text, footer: text, delimiter: text, decimal: text, encoding: text, locale: text,
      header: yes, 'no-header': yes, quotes: yes, 'no-quotes': yes, units: yes, 'no-units': yes,
      'day-first': yes, 'month-first': yes, 'year-first': yes, 'earliest-year': text, zone: text,
      output: { ...text, short: 'o' }, help: { ...yes, short: 'h' }, version: yes,
    },
  });

  function oneOf<Name extends keyof typeof values>(...names: Name[]): Name | undefined {
    const given = names.filter((name) => values[name]);
    if (given.length > 1) throw new Error(`give --${given[0]} or --${given[1]}, not both`);
    return given[0];
  }
  function either(name: 'header' | 'quotes' | 'units'): boolean | undefined {
    const given = oneOf(name, `no-${name}`);
    return given && given === name;
  }
  function checked<T>(name: keyof typeof values, rule: string, read: (given: string) => T | false) {
    const given = values[name] as string | undefined;
    const value = given === undefined ? undefined : read(given);
    if (value === false) throw new Error(`--${name} must be ${rule}, received ${quote(given!)}`);
    return value;
  }
  const count = (name: 'skip' | 'footer') =>
    checked(name, 'a whole number', (n) => /^\d+$/.test(n) && Number(n));

  return {
    files: positionals,
    help: values.help,
    version: values.version,
    output: checked('output', 'the name of a file', (name) => name !== '' && name),
    by: values.by?.split(',').map(parseWanted),
    header: either('header'),
    quotes: either('quotes'),
    units: either('units'),
    dateOrder: oneOf('day-first', 'month-first', 'year-first'),
    skip: count('skip'),
    footer: count('footer'),
    delimiter: checked('delimiter', 'a character', (s) => /^[^"\r\n]+$/.test(s) && s.replace('\\t', '\t')),
    decimal: checked('decimal', '. or ,', (mark) => /^[.,]$/.test(mark) && (mark as '.' | ',')),
    earliestYear: checked('earliest-year', 'four digits', (year) => /^\d{4}$/.test(year) && Number(year)),
    zone: checked('zone', 'an offset such as +01:00', (zone) => offsetOf(zone) ?? false),
    locale: checked('locale', 'a tag such as de', (tag) => /^[a-z]{2,3}(-\w+)*$/i.test(tag) && tag),
    encoding: values.encoding,
  };
}

export type Flags = ReturnType<typeof parseFlags>;
