export const MB = 2 ** 20;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** After a collection, so it needs `--expose-gc`. */
export function heapUsed(): number {
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}
