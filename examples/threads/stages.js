// The stages of pipeline.js. Each runs on a thread of its own, and closes its output when it is done.

export function generate(numbers, limit) {
  for (let n = 2; n < limit; n++) numbers.sendSync(n);
  numbers.close();
}

function isPrime(n) {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}

export async function keepPrimes(numbers, primes) {
  for (let some; (some = await numbers.receiveMany(256)).length > 0;)
    await primes.sendMany(some.filter(isPrime));
  primes.close();
}

export async function reportGaps(primes, records) {
  let [previous, widest] = [2, 30];
  for await (const prime of primes) {
    if (prime - previous > widest) await records.send({ after: previous, gap: (widest = prime - previous) });
    previous = prime;
  }
  records.close();
}
