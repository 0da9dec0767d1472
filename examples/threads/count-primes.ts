// The task of progress.ts.
import { threadId } from 'node:worker_threads';

export const whichThread = (): number => threadId;

/** Yields after each hundredth of the work. `signal.aborted` is live, although this loop never awaits. */
export function* countPrimes(
  limit: number,
  signal: AbortSignal,
): Generator<{ percent: number; primes: number }> {
  let primes = 0;
  for (let n = 2, percent = 1; percent <= 100; percent++) {
    for (; n <= (limit * percent) / 100; n++) {
      if (signal.aborted) return;
      let divisor = 2;
      while (divisor * divisor <= n && n % divisor !== 0) divisor++;
      if (divisor * divisor > n) primes++;
    }
    yield { percent, primes };
  }
}
