// Compiled, never run: by install.test.ts, as a consumer with no DOM library and no skipLibCheck.
import {
  after,
  Channel,
  ChannelQueue,
  merge,
  parallelSort,
  select,
  SharedChannel,
  sharedArray,
  trySelect,
  Vector,
  WorkerPool,
  type Receiver,
  type Sender,
} from 'millrace';
import { Channel as SameChannel } from 'millrace/channel';
import { SortedMap } from 'millrace/structures';
import { go } from 'millrace/sync';
import { parallelSortBy } from 'millrace/workers';

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `exactly<T>()(value, true)` compiles only if `value` has just the type T. */
declare function exactly<Expected>(): <Actual>(value: Actual, equal: Equal<Actual, Expected>) => void;

export async function channels(signal: AbortSignal, maybe: Receiver<boolean> | null) {
  const jobs: Channel<number> = new SameChannel<number>();
  const results = new SharedChannel<string>(1);
  const picked = await select({
    job: jobs,
    sent: results.sending('x'),
    late: after(5),
    stop: signal,
    queue: new ChannelQueue<bigint>(),
    maybe,
    off: null,
  });
  exactly<'job' | 'sent' | 'late' | 'stop' | 'queue' | 'maybe'>()(picked.case, true);
  if (picked.case === 'job') exactly<number | undefined>()(picked.value, true);
  if (picked.case === 'job' && !picked.done) exactly<number>()(picked.value, true);
  if (picked.case === 'sent') exactly<undefined>()(picked.value, true);
  if (picked.case === 'stop') exactly<unknown>()(picked.value, true);
  if (picked.case === 'queue' && !picked.done) exactly<bigint>()(picked.value, true);
  if (picked.case === 'maybe' && !picked.done) exactly<boolean>()(picked.value, true);

  const indexed = trySelect([jobs, results]);
  if (indexed?.case === 1 && !indexed.done) exactly<string>()(indexed.value, true);
  const many = await select([jobs].map((each) => each));
  exactly<number>()(many.case, true);
  exactly<Channel<number | string>>()(merge([jobs, ['a']]), true);
  exactly<SharedChannel<string>>()(SharedChannel.from(results.handle), true);

  const sender: Sender<number> = jobs;
  const receiver: Receiver<number | string> = jobs;
  // @ts-expect-error a sender cannot receive
  void sender.receive;
  // @ts-expect-error a receiver cannot close
  void receiver.close;
  // @ts-expect-error a sender is no receive case
  await select({ sender });
  // @ts-expect-error a promise is no case
  await select({ promise: jobs.receive() });
  // @ts-expect-error the wrong type of value
  await jobs.send('1');
  // @ts-expect-error nor by way of a wider sender
  const _wider: Sender<number | string> = sender;
  // @ts-expect-error internals are hidden
  void jobs.poll;
}

export async function workers() {
  const pool = new WorkerPool<{ fib(n: number): number; name(): Promise<string>; version: 1 }>();
  exactly<number>()(await pool.run('fib', [40], { timeout: 5 }), true);
  exactly<string>()(await pool.run('name'), true);
  exactly<Channel<number>>()(pool.map('fib', [1, 2]), true);
  // @ts-expect-error not a function
  await pool.run('version');
  // @ts-expect-error missing arguments
  await pool.run('fib');
  // @ts-expect-error wrong arguments
  await pool.run('fib', ['40']);
  await new WorkerPool().run('anything', [1, 'two']);

  exactly<bigint | undefined>()((await parallelSort(sharedArray(BigInt64Array, [1n]), { pool })).at(0), true);
  exactly<{ n: number }[]>()(await parallelSortBy([{ n: 1 }], [{ key: (item) => item.n }]), true);
  await parallelSort(new Vector({ storage: Float64Array }).view());
  // @ts-expect-error strings need parallelSortBy
  await parallelSort(['a']);
  // @ts-expect-error typed storage is for numbers
  new Vector<string>({ storage: Float64Array });
  exactly<[string, number] | undefined>()(SortedMap.from([['a', 1 + 1]]).floor('b'), true);
  exactly<number>()(await go(async (a: number, b: string) => a + b.length, 1, 'b'), true);
}
