// Two levels: urgent jobs go first, and jobs of one level take turns, a step at a time.
import { PriorityChannel } from 'millrace';

interface Job {
  name: string;
  level: number;
  steps: number;
}

const [URGENT, ROUTINE] = [0, 1];
const ready = new PriorityChannel<Job>(Infinity, { compare: (a, b) => a.level - b.level });

await ready.send({ name: 'sweep', level: ROUTINE, steps: 2 });
await ready.send({ name: 'grind', level: ROUTINE, steps: 2 });

const log: string[] = [];
for await (const job of ready) {
  log.push(job.name);
  if (log.length === 1) await ready.send({ name: 'FLOOD', level: URGENT, steps: 2 });
  if (--job.steps > 0) await ready.send(job);
  if (ready.length === 0) ready.close();
}
console.log(log.join(' '));

// Output:
// sweep FLOOD FLOOD grind sweep grind
