// Two tasks each add up half of a list, and report over one unbuffered channel.
import { Channel, go } from 'millrace';

const weights = [12, 5, 31, 8, 20, 24];
const subtotals = new Channel<number>();
const addUp = (part: number[]) => subtotals.send(part.reduce((a, b) => a + b));

go(addUp, weights.slice(0, 3));
go(addUp, weights.slice(3));
console.log((await subtotals.receive()) + (await subtotals.receive()));

// Output:
// 100
