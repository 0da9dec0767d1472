// The stages of pipeline.ts. Each runs on a thread of its own, and closes its output when it is done.
import type { SharedChannel } from 'millrace';

export interface Gap {
  after: number;
  gap: number;
}

export function generate(numbers: SharedChannel<number>, limit: number): void {
  for (let n = 2; n < limit; n++) numbers.sendSync(n);
  numbers.close();
}

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}

export async function keepPrimes(
  numbers: SharedChannel<number>,
  primes: SharedChannel<number>,
): Promise<void> {
  for (let some; (some = await numbers.receiveMany(256)).length > 0;)
    await primes.sendMany(some.filter(isPrime));
  primes.close();
}

export async function reportGaps(primes: SharedChannel<number>, records: SharedChannel<Gap>): Promise<void> {
  let [previous, widest] = [2, 30];
  for await (const prime of primes) {
    if (prime - previous > widest) await records.send({ after: previous, gap: (widest = prime - previous) });
    previous = prime;
  }
  records.close();
}
