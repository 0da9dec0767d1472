// The sender closes the channel, and that ends the receiver's loop.
import { Channel, go, type Sender } from 'millrace';

async function triangles(count: number, out: Sender<number>): Promise<void> {
  for (let n = 1, total = 0; n <= count; n++) await out.send((total += n));
  out.close();
}

const numbers = new Channel<number>(2);
go(triangles, 4, numbers);
for await (const n of numbers) console.log(n);
console.log(await numbers.next().then(({ done }) => `done: ${done}`));

// Output:
// 1
// 3
// 6
// 10
// done: true
