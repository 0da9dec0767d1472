export const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

export const cut = (lines: string[], max: number): string[] =>
  lines.length > max ? [...lines.slice(0, max), `and ${lines.length - max} more`] : lines;

/** `a, b and c`, with the count of any past the first few. */
export function list(items: string[], word = 'and'): string {
  const shown = items.length > 5 ? [...items.slice(0, 4), `${items.length - 4} more`] : items;
  return shown.length > 1
    ? `${shown.slice(0, -1).join(', ')} ${word} ${shown.at(-1)}`
    : (shown[0] ?? 'nothing');
}

export const milliseconds = (ms: number): string => `${ms.toLocaleString('en-US')} ms`;

/** `1 step` or `1,200 steps`. */
export const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;

/** The items of each key, in the order that the keys first come. */
export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    (groups.get(key) ?? groups.set(key, []).get(key)!).push(item);
  }
  return [...groups.values()];
}
