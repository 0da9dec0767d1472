import type { TableColumn } from 'millrace';

/** A file that is ready to sort. */
export interface Rows {
  /** What stays on top: a title and the header. */
  top: string;
  lineEnd: string;
  /** Each as it was read, without its line end. */
  records: string[];
  keys: TableColumn[];
}

export interface Flags {
  by?: string | undefined;
  decimal?: string | undefined;
  delimiter?: string | undefined;
  encoding?: string | undefined;
  locale?: string | undefined;
}

/** More would not fit in Node's default heap. */
const MOST_ROWS = 20_000_000;

export function checkRows(count: number): void {
  if (count > MOST_ROWS)
    throw new Error(`the file has more rows than the limit, ${MOST_ROWS.toLocaleString('en')}`);
}
