// A million numbers are sorted on the default pool, and then objects are sorted by two keys.
import { parallelSort, parallelSortBy, sharedArray } from 'millrace';

const shuffled = sharedArray(Int32Array, 1_000_003);
for (let i = 0; i < shuffled.length; i++) shuffled[i] = (i * 7919) % shuffled.length;
await parallelSort(shuffled);
console.log(`in order: ${shuffled.every((value, i) => value === i)}`);

const mills = [
  { river: 'Wye', wheels: 1 },
  { river: 'Avon', wheels: 2 },
  { river: 'Wye', wheels: 3 },
];
const sorted = await parallelSortBy(mills, [
  { key: (mill) => mill.river },
  { key: (mill) => mill.wheels, descending: true },
]);
console.log(sorted.map(({ river, wheels }) => `${river} ${wheels}`).join(', '));

// Output:
// in order: true
// Avon 2, Wye 3, Wye 1
