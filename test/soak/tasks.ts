import {
  sleep,
  type SharedChannel,
  type SharedMutex,
  type SharedSemaphore,
  type SharedWaitGroup,
} from 'millrace';

let isPrepared = false;

export function prepare(): void {
  isPrepared = true;
}

export const wasPrepared = (): boolean => isPrepared;

export function square(n: number, crash: boolean): number {
  console.log('task: squaring');
  if (crash) process.exit(1);
  return n * n;
}

export async function dawdle(ms: number, value: number): Promise<number> {
  console.log('task: dawdling');
  await sleep(ms);
  console.log(`task: done ${value}`);
  void Promise.resolve().then(() => console.log('task: tidying'));
  return value;
}

export function count(
  channel: SharedChannel<{ n: number; padding: string }>,
  limit: number,
  crashAt: number,
): void {
  for (let n = 0; n < limit; n++) {
    if (n === crashAt) process.exit(1);
    channel.sendSync({ n, padding: 'x'.repeat(n % 200) });
  }
  channel.close();
}

export function* counting(limit: number): Generator<number> {
  for (let n = 0; n < limit; n++) yield n;
}

export function spin(signal: AbortSignal): unknown {
  while (!signal.aborted);
  return signal.reason;
}

/** Adds to two counters under the lock. Only a holder that died can have left them apart. */
export async function addUnderLock(
  mutex: SharedMutex,
  permits: SharedSemaphore,
  counters: Int32Array,
  crash: boolean,
): Promise<void> {
  await permits.withPermits(1, () =>
    mutex.withLock(async () => {
      if (mutex.abandoned) counters[1] = counters[0]!;
      if (counters[0] !== counters[1]) throw new Error('two tasks held the lock');
      counters[0]!++;
      if (crash) process.exit(1);
      await sleep(0);
      counters[1]!++;
    }),
  );
}

export const awaitGroup = (group: SharedWaitGroup): Promise<number> => group.wait().then(() => group.count);
