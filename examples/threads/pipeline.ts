// Three stages on three threads, joined by shared channels. The slowest sets the pace of all.
import { SharedChannel, WorkerPool } from 'millrace';
import type * as tasks from './stages.js';

const pool = new WorkerPool<typeof tasks>({ module: new URL('./stages.js', import.meta.url), threads: 3 });
const numbers = new SharedChannel<number>(1024, { codec: 'int32' });
const primes = new SharedChannel<number>(1024, { codec: 'int32' });
const records = new SharedChannel<tasks.Gap>(8, { codec: 'json' });

const stages = Promise.all([
  pool.run('generate', [numbers, 100_000]),
  pool.run('keepPrimes', [numbers, primes]),
  pool.run('reportGaps', [primes, records]),
]);
for await (const { after, gap } of records) console.log(`a gap of ${gap} after ${after}`);
await stages;
await pool.close();

// Output:
// a gap of 34 after 1327
// a gap of 36 after 9551
// a gap of 44 after 15683
// a gap of 52 after 19609
// a gap of 72 after 31397
