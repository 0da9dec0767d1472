import { WorkerPool } from 'millrace';
import { Piscina } from 'piscina';
import { perMessage } from '../measure.js';

const module = new URL('../tasks.js', import.meta.url);

/** Three threads each have code to compile, and both pools get quicker for the first 20,000 tasks. */
const COUNTS = { warmUps: 4, repeats: 7 };

const allAtOnce = async (run, count) => Promise.all(Array.from({ length: count }, (_, i) => run(i)));

async function oneAtATime(run, count) {
  const results = [];
  for (let i = 0; i < count; i++) results.push(await run(i));
  return results;
}

function row(title, drive, name) {
  const sum = (results) => results.reduce((total, result) => total + (result.value ?? result), 0);
  const perTask = async (run) =>
    (await perMessage(5000, async (count) => sum(await drive(run, count)), COUNTS)) / 1000;
  return {
    name: title,
    unit: 'µs',
    contenders: {
      millrace: (pool = new WorkerPool({ module, threads: 2 })) => perTask((i) => pool.run(name, [i])),
      piscina: (pool = new Piscina({ filename: module.href, name, minThreads: 2, maxThreads: 2 })) =>
        perTask((i) => pool.run(i)),
    },
    targets: [{ against: ['piscina'], atLeast: 1 / 1.2 }],
  };
}

export default [
  row('a small task, 5,000 at once', allAtOnce, 'identity'),
  row('a small task that returns an object, 5,000 at once', allAtOnce, 'wrap'),
  row('a small task, one at a time', oneAtATime, 'identity'),
];
