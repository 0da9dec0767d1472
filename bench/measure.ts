export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median milliseconds of `run`, after warming up. `setup` and `check` are not timed. */
export async function time({ setup, run, check, warmUps = 1, repeats = 5 }) {
  const times = [];
  for (let i = 0; i < warmUps + repeats; i++) {
    const input = await setup?.(i);
    const start = performance.now();
    const output = await run(input);
    times.push(performance.now() - start);
    check(output, input);
  }
  return median(times.slice(warmUps));
}

/** Nanoseconds for each of `count` messages, which are 0 to count - 1. `run` gives their sum. */
export async function perMessage(count, run, counts) {
  const check = (sum) => expectEqual(sum, (count * (count - 1)) / 2);
  return ((await time({ run: () => run(count), check, ...counts })) * 1e6) / count;
}

export function expectEqual(actual, expected) {
  if (actual !== expected) throw new Error(`wrong result: expected ${expected}, got ${actual}`);
}

export function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

export const MB = 2 ** 20;
