// Each prime adds a stage that drops its multiples. Closing the last stage stops them all.
import { Channel } from 'millrace';

function* countFrom(n: number): Generator<number> {
  for (;;) yield n++;
}

async function* withoutMultiples(numbers: Channel<number>, prime: number): AsyncGenerator<number> {
  try {
    for await (const n of numbers) if (n % prime !== 0) yield n;
  } finally {
    numbers.close();
  }
}

const primes: number[] = [];
let candidates = Channel.from(countFrom(2));
while (primes.length < 12) {
  primes.push(await candidates.receive());
  candidates = Channel.from(withoutMultiples(candidates, primes.at(-1)!));
}
candidates.close();
console.log(primes.join(' '));

// Output:
// 2 3 5 7 11 13 17 19 23 29 31 37
