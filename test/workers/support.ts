import { WorkerPool } from 'millrace';
import { onTestFinished, vi } from 'vitest';

/** Whether this run makes its threads by the `worker` option, so that each loads its module as it starts. */
export const isServed = process.env.LIBRARY?.endsWith('served.js') ?? false;

export const module = new URL('./tasks.js', import.meta.url);

export function makePool(options = {}) {
  const pool = new WorkerPool({ module, threads: 1, ...options });
  onTestFinished(() => pool.terminate());
  return pool;
}

export const troubleModule = new URL('./trouble.js', import.meta.url);
export const makeTroubledPool = (options = {}) => makePool({ module: troubleModule, ...options });

export const warnings = () => vi.spyOn(process, 'emitWarning').mockImplementation(() => {});

/** Gives a function that moves on the real clock by which a pool supervises its threads. */
export function skippableClock() {
  const now = performance.now.bind(performance);
  let skipped = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
  return (ms) => void (skipped += ms);
}

/** Holds the `hold` task on its thread until `open`. */
export function makeGate() {
  const words = new Int32Array(new SharedArrayBuffer(8));
  return {
    words,
    reached: async () => void (await Atomics.waitAsync(words, 0, 0).value),
    open: () => void (Atomics.store(words, 1, 1), Atomics.notify(words, 1)),
  };
}

/** Blocks one of the pool's threads, and resolves once it is blocked. */
export async function occupy(pool, options?) {
  const gate = makeGate();
  const result = pool.run('hold', [gate.words, 'held'], options);
  result.catch(() => {});
  await gate.reached();
  return { result, open: gate.open };
}
