// Trees of different shapes are the same if they hold the same values in order.
import { Channel, go, randomTree, same, walk } from 'millrace';

const values = new Channel<number>();
go(() => walk(randomTree(5), values));
const walked: number[] = [];
for await (const value of values) walked.push(value);

console.log(walked.join(' '));
console.log(`${await same(randomTree(5), randomTree(5))} ${await same(randomTree(5), randomTree(6))}`);

// Output:
// 5 10 15 20 25 30 35 40 45 50
// true false
