import { parse } from 'csv-parse/sync';
import { MOST_RECORD_BYTES } from './read-text.js';

/** Gets a record's cells, its text without the line end, and the line on which it begins. `false` stops. */
type Visit = (cells: string[], record: string, line: number) => boolean | void;

const LINE_END = /\r\n|[\n\r]/g;
const STOP = new Error('stop');

/** Visits every record, blank ones too. */
export function eachRecord(text: string, delimiter: string, visit: Visit): void {
  // With no quotes a record is a line, and splitting is several times as fast as parsing.
  if (!text.includes('"'))
    return void text.split(LINE_END).some((line, i) => visit(line.split(delimiter), line, i + 1) === false);

  const bytes = Buffer.from(text);
  let [start, line] = [0, 1];
  try {
    parse(bytes, {
      delimiter,
      record_delimiter: ['\r\n', '\n', '\r'],
      max_record_size: MOST_RECORD_BYTES,
      relax_column_count: true,
      // As in 5" nails, and a space before an opening quote.
      relax_quotes: true,
      ltrim: delimiter !== '\t',
      on_record(cells: string[], { bytes: end }) {
        const record = bytes.toString('utf8', start, end).replace(/(\r\n|[\n\r])$/, '');
        if (visit(cells, record, line) === false) throw STOP;
        start = end;
        line += 1 + (record.match(LINE_END)?.length ?? 0);
        return null;
      },
    });
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === 'CSV_QUOTE_NOT_CLOSED')
      throw new Error(`line ${line}: a quote is opened and never closed`, { cause: error });
    if (code === 'CSV_MAX_RECORD_SIZE')
      throw new Error(`line ${line}: the record is longer than the limit, 1 MiB; is a quote left open?`, {
        cause: error,
      });
    if (error !== STOP) throw error;
  }
}
