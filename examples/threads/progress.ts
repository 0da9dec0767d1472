// A CPU-heavy task streams its progress to a bar. Ctrl-C stops the task and keeps its thread.
// Give a limit, such as 100000000, to have time to press it.
import { withShutdown, WorkerPool } from 'millrace';
import type * as tasks from './count-primes.js';

const limit = Number(process.argv[2] ?? 1_000_000);
const pool = new WorkerPool<typeof tasks>({
  module: new URL('./count-primes.js', import.meta.url),
  threads: 1,
});
const { signal } = withShutdown();
const thread = await pool.run('whichThread');
if (process.stderr.isTTY || process.argv[2]) console.error('counting: Ctrl-C stops');

let found = 0;
for await (const { percent, primes } of pool.stream('countPrimes', [limit, signal])) {
  found = primes;
  if (process.stderr.isTTY) process.stderr.write(`\r[${'#'.repeat(percent >> 1).padEnd(50)}] ${percent}%`);
}
if (process.stderr.isTTY) process.stderr.write('\n');

console.log(`${signal.aborted ? 'stopped after' : 'found'} ${found} primes`);
console.log(`same thread: ${(await pool.run('whichThread')) === thread}`);
await pool.close();

// Output:
// found 78498 primes
// same thread: true
