// Overloads the service, and shuts it down while it still holds jobs.
import { Channel } from 'millrace';
import { startService } from './service.js';

const power = new Channel(); // Workers stall until this closes.
const written = [];
const service = await startService({
  workers: 2,
  queueSize: 3,
  timeout: 50,
  work: ({ n }) => power.next().then(() => n * n),
  write: (records) => void written.push(...records),
});

for (let n = 1; n <= 7; n++) {
  const response = await fetch(service.url, { method: 'POST', body: JSON.stringify({ n }) });
  console.log(`job ${n}: ${response.status} ${(await response.json()).error}`);
}

const stopped = service.shutDown();
power.close();
await stopped;
console.log('written:', written.sort((a, b) => a - b).join(' '));

// Output:
// job 1: 504 timed out after 50 ms
// job 2: 504 timed out after 50 ms
// job 3: 504 timed out after 50 ms
// job 4: 504 timed out after 50 ms
// job 5: 504 timed out after 50 ms
// job 6: 503 try again later
// job 7: 503 try again later
// written: 1 4 9 16 25
