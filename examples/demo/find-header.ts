import { eachRecord } from './records.js';

export interface Header {
  delimiter: string;
  /** The line on which it begins. */
  line: number;
  names: string[];
}

const DELIMITERS = [',', '\t', ';', '|'];
/** How far down a header is looked for. */
const SAMPLE_RECORDS = 50;
const SAMPLE_LENGTH = 2 ** 21;

/** The column that a name or a number from 1 stands for, or -1. */
export function columnOf(names: string[], wanted: string): number {
  const fold = (name: string): string =>
    name
      .normalize()
      .toLowerCase()
      .replace(/[\s_-]+/g, ' ');
  const index = names.includes(wanted) ? names.indexOf(wanted) : names.map(fold).indexOf(fold(wanted));
  return index < 0 && /^[1-9]\d*$/.test(wanted) && Number(wanted) <= names.length
    ? Number(wanted) - 1
    : index;
}

function sample(text: string, delimiter: string): Header[] {
  const rows: Header[] = [];
  try {
    eachRecord(text.slice(0, SAMPLE_LENGTH), delimiter, (cells, _, line) => {
      const names = cells.map((cell) => cell.trim());
      return !names.some(Boolean) || rows.push({ delimiter, line, names }) < SAMPLE_RECORDS;
    });
  } catch {
    // The wrong delimiter, or a fault that reading the whole file will report.
  }
  return rows;
}

const filled = ({ names }: Header): number => names.filter(Boolean).length;

/**
 * The delimiter is the one that cuts the most rows alike. The header is the first row that has the wanted
 * names and is not much narrower than the rest, as a title is.
 */
export function findHeader(text: string, wanted: string[], delimiter?: string): Header {
  const candidates = (delimiter === undefined ? DELIMITERS : [delimiter]).flatMap((each) => {
    const rows = sample(text, each);
    const usual = rows.map(filled).sort((a, b) => a - b)[rows.length >> 1] ?? 0;
    const hasNames = ({ names }: Header): boolean => wanted.every((name) => columnOf(names, name) >= 0);
    const wide = rows.filter(
      (row) => filled(row) >= Math.min(usual, Math.max(2, usual - 1)) && row.names.length >= usual,
    );
    const header = wide.find(hasNames) ?? rows.find(hasNames) ?? wide[0];
    if (header === undefined) return [];
    const alike =
      header.names.length > 1 ? rows.filter(({ names }) => names.length === header.names.length).length : 0;
    return {
      header,
      score: 1000 * Number(hasNames(header)) + alike + header.names.length / 1000 - header.line / 100,
    };
  });
  const best = candidates.sort((a, b) => b.score - a.score)[0];
  if (best === undefined) throw new Error('no header was found: is a quote left open?');
  return best.header;
}
