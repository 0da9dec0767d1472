// Kinds of blocking bug that services have, each with and without its fix. All but the first few pass in natural order.
import * as m from 'millrace';

const { after, Channel, Cond, go, Mutex, RWMutex, select, sleep, WaitGroup } = m;
const times = async (count, step) => {
  for (let i = 0; i < count; i++) await step(i);
};
/** Operations that wait for nobody, as stand between two that matter. */
const busy = (count, own = new Mutex()) => times(count, () => own.withLock(() => {}));

export const BUGS = {
  async 'a result that nobody reads after a timeout'(sim, isFixed) {
    const result = new Channel(isFixed ? 1 : 0);
    go(() => sim.pause(4).then(() => result.send(1)));
    await select({ result, late: after(4) });
  },

  async 'a lock that one path does not give up'(sim, isFixed) {
    const lock = new Mutex();
    await times(3, async () => {
      await lock.lock();
      if (sim.random() < 0.9 || isFixed) lock.unlock();
    });
  },

  async 'two locks in opposite orders, far apart'(sim, isFixed) {
    const [a, b] = [new Mutex(), new Mutex()];
    go(() => a.withLock(() => b.withLock(() => {})));
    await busy(8);
    const [first, second] = isFixed ? [a, b] : [b, a];
    await first.withLock(() => second.withLock(() => {}));
  },

  async 'three locks in a ring'(sim, isFixed) {
    const locks = [new Mutex(), new Mutex(), new Mutex()];
    for (const i of [0, 1, 2]) {
      const pair = [i, (i + 1) % 3];
      const [first, second] = (isFixed ? pair.sort() : pair).map((each) => locks[each]);
      go(() => busy(2 * i).then(() => first.withLock(() => second.withLock(() => {}))));
    }
  },

  async 'a read lock taken twice, with a writer between'(sim, isFixed) {
    const lock = new RWMutex();
    go(() => busy(4).then(() => lock.withLock(() => {})));
    await lock.withRLock(() => isFixed || lock.withRLock(() => {}));
  },

  async 'a wake-up between the check and the wait'(sim, isFixed) {
    const cond = new Cond();
    let isReady = false;
    go(async () => {
      await busy(3);
      await cond.locker.withLock(() => (isReady = true));
      cond.signal();
    });
    if (await cond.locker.withLock(() => isReady)) return;
    await cond.locker.withLock(() => (isFixed && isReady) || cond.wait());
  },

  async 'a request that comes as the server stops'(sim, isFixed) {
    const [requests, stop, stopped] = [new Channel(), new Channel(), new Channel()];
    go(async () => {
      for (let got; (got = await select({ requests, stop })).case === 'requests';) await got.value.send('up');
      stopped.close();
    });
    go(async () => {
      const reply = new Channel();
      const { case: picked } = await select({
        sent: requests.sending(reply),
        gone: isFixed ? stopped : null,
      });
      if (picked === 'sent') await reply.receive();
    });
    await busy(5);
    await stop.send(true);
  },

  async 'a stop that holds the lock which a tick needs'(sim, isFixed) {
    const [lock, stop, ticker] = [new Mutex(), new Channel(), new m.Ticker(5)];
    go(async () => {
      while ((await select({ stop, tick: ticker.channel })).case === 'tick') await lock.withLock(() => {});
    });
    await busy(10);
    await (isFixed ? stop.send(true) : lock.withLock(() => stop.send(true)));
  },

  async 'a timer callback that returns with the lock held if it comes second'(sim, isFixed) {
    const lock = new Mutex();
    let isWanted = true;
    const timer = setTimeout(async () => {
      await lock.lock();
      if (isWanted || isFixed) lock.unlock();
    }, 1);
    await busy(2);
    await lock.withLock(() => ((isWanted = false), clearTimeout(timer)));
    await sleep(5);
    await lock.withLock(() => {});
  },

  async 'a token that is taken under the lock which its return needs'(sim, isFixed) {
    const [tokens, lock, all] = [new m.Semaphore(2), new Mutex(), new WaitGroup()];
    for (let i = 0; i < 3; i++) {
      all.go(async () => {
        await busy(3 * i);
        await (isFixed ? tokens.acquire() : lock.withLock(() => tokens.acquire()));
        await lock.withLock(() => tokens.release());
      });
    }
    await all.wait();
  },

  async 'a drain that is skipped when the timer has just fired'(sim, isFixed) {
    const [updates, { signal, cancel }] = [new Channel(), m.withCancel()];
    go(async () => {
      let timer = null;
      for (let got; (got = await select({ updates, timer, signal })).case !== 'signal';) {
        if (got.case === 'timer') timer = isFixed ? null : timer;
        else if (timer) await timer.receive().then(() => (timer = after(2)));
        else timer = after(2);
      }
    });
    await times(2, () => select({ sent: updates.sending(1), late: after(50) }).then(() => busy(3)));
    cancel();
  },

  async 'a check of the room, and then a send'(sim, isFixed) {
    const [inbox, lock] = [new Channel(1), new Mutex()];
    for (const delay of [0, 4]) {
      go(async () => {
        await busy(delay);
        if (inbox.length > 0) return;
        await lock.withLock(() => (isFixed ? inbox.trySend(1) : inbox.send(1)));
      });
    }
  },

  async 'a group whose producer ignores the failure of its consumer'(sim, isFixed) {
    const [group, jobs] = [new m.TaskGroup(), new Channel(1)];
    group.go((signal) => times(3, (i) => jobs.send(i, isFixed ? { signal } : {})));
    group.go(() => times(3, () => jobs.receive({ timeout: 1 })));
    await group.wait().catch(() => {});
  },

  async 'two keys in opposite orders'(sim, isFixed) {
    const [locks, group] = [new m.KeyedMutex(), new m.TaskGroup()];
    const move = (...keys) => {
      const [first, second] = isFixed ? keys.sort() : keys;
      return locks.withLock(first, () => locks.withLock(second, () => {}));
    };
    group.go(() => move('a', 'b'));
    group.go(() => busy(3).then(() => move('b', 'a')));
    await group.wait();
  },

  async 'a stage that is left open by an early return'(sim, isFixed) {
    const results = m.mapConcurrent([1, 2, 3], (n) => sim.pause(2).then(() => n), {
      concurrency: 3,
      ordered: false,
    });
    for await (const n of results) if (n === 3) break;
    if (isFixed) results.close();
  },

  async 'a queue that is closed for a worker who has yet to be counted'(sim, isFixed) {
    const [queue, done] = [new m.ChannelQueue(1), new Channel()];
    let workers = isFixed ? 1 : 0;
    go(async () => {
      if (!isFixed) workers++;
      for await (const _ of queue);
      await done.send(true);
    });
    await queue.enqueue(1);
    queue.close();
    await times(workers, () => done.receive());
  },

  async 'a reply that comes in the same instant as its timeout'(sim, isFixed) {
    const [reply, log] = [new Channel(1), new Channel(isFixed ? 1 : 0)];
    void sleep(10).then(() => reply.trySend(1));
    if ((await select({ reply, late: after(10) })).case === 'reply') await log.send('replied');
  },
};
