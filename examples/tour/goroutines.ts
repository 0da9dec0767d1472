// `go` starts a task and returns at once. Unlike Go's main, a Node program outlives its first task.
import { go, sleep } from 'millrace';

async function announce(name: string): Promise<void> {
  for (let turn = 1; turn <= 2; turn++) {
    console.log(name, turn);
    await sleep(10);
  }
}

const background = go(announce, 'background');
console.log('started');
await background;

// Output:
// started
// background 1
// background 2
