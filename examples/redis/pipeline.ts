// The pipeline of main.ts. It does not know whether its jobs come from this process or from Redis.
import { batch, mapConcurrent, type AnyIterable, type Sender } from 'millrace';

export interface Job {
  value: number;
  ack(): Promise<unknown>;
}

export type Results = Pick<Sender<number>, 'sendMany'>;

function collatzSteps(n: number): number {
  let steps = 0;
  for (; n !== 1; steps++) n = n % 2 === 0 ? n / 2 : 3 * n + 1;
  return steps;
}

/** A job is acknowledged only once its result is safe, so a crash repeats work and loses none. */
export async function work(jobs: AnyIterable<Job>, results: Results): Promise<void> {
  const done = mapConcurrent(jobs, (job) => ({ job, steps: collatzSteps(job.value) }), { concurrency: 8 });
  for await (const group of batch(done, { size: 100, maxWait: 10 })) {
    await results.sendMany(group.map(({ steps }) => steps));
    await Promise.all(group.map(({ job }) => job.ack()));
  }
}
