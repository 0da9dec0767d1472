// The map keeps words in order, and the queue is stable, so equal counts come out alphabetically.
import { PriorityQueue, SortedMap } from 'millrace';

const text = 'the water turns the wheel and the wheel turns the stone and the stone grinds';

const counts = new SortedMap<string, number>();
for (const word of text.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);

const commonest = PriorityQueue.from(counts, { compare: ([, a], [, b]) => b - a });
for (let i = 0; i < 3; i++) console.log(commonest.pop()!.join(' '));
console.log(counts.range({ from: 'w', to: 'x' }).join(' '));

// Output:
// the 5
// and 2
// stone 2
// water,1 wheel,2
