import { setTimeout } from 'node:timers/promises';
import { heapUsed, MB, median } from '../common/figures.js';

export interface Counts {
  warmUps?: number;
  repeats?: number;
}

interface Timed<Input, Output> extends Counts {
  setup?(): Input;
  run(input: Input): Output | Promise<Output>;
  check(output: Output, input: Input): void;
}

/** The median milliseconds of `run`, after warming up. `setup` and `check` are not timed. */
export async function time<Input, Output>({
  setup,
  run,
  check,
  warmUps = 1,
  repeats = 5,
}: Timed<Input, Output>): Promise<number> {
  const times = [];
  for (let i = 0; i < warmUps + repeats; i++) {
    const input = setup?.() as Input;
    const start = performance.now();
    const output = await run(input);
    times.push(performance.now() - start);
    check(output, input);
  }
  return median(times.slice(warmUps));
}

/** Nanoseconds for each of `count` messages, which are 0 to count - 1. `run` returns their sum. */
export async function perMessage(
  count: number,
  run: (count: number) => Promise<number>,
  counts?: Counts,
): Promise<number> {
  const check = (sum: number): void => expectEqual(sum, (count * (count - 1)) / 2);
  return ((await time({ run: () => run(count), check, ...counts })) * 1e6) / count;
}

function* upTo(count: number): Generator<number> {
  for (let i = 0; i < count; i++) yield i;
}

/** `perMessage` for a stage that passes on the numbers which it reads. */
export function perItem(
  count: number,
  map: (source: Iterable<number>) => AsyncIterable<number>,
  counts?: Counts,
): Promise<number> {
  const run = async (): Promise<number> => {
    let sum = 0;
    for await (const value of map(upTo(count))) sum += value;
    return sum;
  };
  return perMessage(count, run, counts);
}

/** The megabytes that `work` leaves on the heap, once finalizers have had time to run. */
export async function heapGrowth(work: () => Promise<unknown>): Promise<number> {
  const settled = async (): Promise<number> => {
    for (let i = 0; i < 5; i++) await setTimeout(50).then(heapUsed);
    return heapUsed();
  };
  const before = await settled();
  await work();
  return ((await settled()) - before) / MB;
}

/** The longest time, in milliseconds, for which `work` kept a timer from firing. */
export async function longestStall(work: () => Promise<unknown>): Promise<number> {
  let [last, longest] = [performance.now(), 0];
  const tick = (): void => {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(tick, 1);
  await work();
  tick();
  clearInterval(timer);
  return longest;
}

export function expectEqual(actual: unknown, expected: unknown): void {
  if (actual !== expected) throw new Error(`wrong result: expected ${expected}, got ${actual}`);
}
