import { Channel, ChannelQueue, go, parallelSort, randomTree, same, sharedArray } from 'millrace';

async function channels() {
  const jobs = new Channel<number>(4);
  const consume = async () => {
    let sum = 0;
    for await (const n of jobs) sum += n;
    return sum;
  };
  const consumers = [go(consume), go(consume), go(consume)];
  for (let n = 1; n <= 100; n++) await jobs.send(n);
  jobs.close();
  const sums = await Promise.all(consumers);
  console.log(
    `Channel: three consumers summed 1 to 100 as ${sums.join(' + ')} = ${sums.reduce((a, b) => a + b)}`,
  );
}

async function queue() {
  const line = new ChannelQueue<string>(3);
  for (const item of ['wheat', 'rye', 'oats']) await line.enqueue(item);
  console.log(`ChannelQueue: peek ${line.peek()}, dequeue ${await line.dequeue()}, leaving`, line);
}

async function trees() {
  for (const k of [1, 2])
    console.log(`same(randomTree(1), randomTree(${k})): ${await same(randomTree(1), randomTree(k))}`);
}

async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return Math.round(performance.now() - start);
}

async function sort() {
  const numbers = new Float64Array(10_000_000).map(Math.random);
  const data = sharedArray(Float64Array, numbers);
  const cold = await timed(() => parallelSort(data));
  data.set(numbers);
  const warm = await timed(() => parallelSort(data));
  const builtIn = await timed(() => numbers.sort());
  if (!numbers.every((value, i) => value === data[i])) throw new Error('the two sorts disagree');
  console.log('Sorting 10,000,000 numbers, with identical results:');
  console.log(`  built-in sort  ${builtIn} ms`);
  console.log(
    `  parallelSort   ${warm} ms, ${(builtIn / warm).toFixed(1)}x (first call, which starts the threads: ${cold} ms)`,
  );
}

export async function showcase(): Promise<void> {
  for (const part of [channels, queue, trees, sort]) await part();
}
