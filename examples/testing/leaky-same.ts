// The usual answer to the Tour's tree exercise gives the right result, and leaves two walks blocked for ever.
import { Channel, go, randomTree, same, walk, type Tree } from 'millrace';
import { explore, SimulationError } from 'millrace/testing';

async function leakySame(a: Tree<number>, b: Tree<number>): Promise<boolean> {
  const left = new Channel<number>(0, { name: 'left' });
  const right = new Channel<number>(0, { name: 'right' });
  go(() => walk(a, left));
  go(() => walk(b, right));
  for (;;) {
    const [x, y] = [await left.next(), await right.next()];
    if (x.done || y.done) return x.done === y.done;
    if (x.value !== y.value) return false; // Nobody will receive the rest.
  }
}

// The library's `same` closes both channels as it leaves, and waits for the walks to end.
for (const compare of [leakySame, same<number>]) {
  try {
    await explore(() => compare(randomTree(1), randomTree(2)));
    console.log(`${compare.name}: nothing is left behind`);
  } catch (error) {
    if (!(error instanceof SimulationError)) throw error;
    const waits = error.blocked.map(({ operation, name }) => `${operation} on ${name}`);
    console.log(`${compare.name}: ${error.code}, ${waits.join(' and ')}`);
  }
}

// Output:
// leakySame: ERR_LEAK, send on left and send on right
// same: nothing is left behind
