// Failing programs. reports.txt has the report on each, so a change of line here changes that file.
import * as m from 'millrace';

const { Channel, go, Mutex } = m;

export const STORIES = {
  async 'two calls of one task take locks in opposite orders'(sim) {
    const [alice, bob] = [new Mutex({ name: 'alice' }), new Mutex({ name: 'bob' })];
    async function pay(from, to) {
      await from.lock();
      await sim.pause(0);
      await to.lock();
    }
    await Promise.all([pay(alice, bob), pay(bob, alice)]);
  },

  async 'a reader comes again behind a writer'(sim) {
    const config = new m.RWMutex({ name: 'config' });
    await config.rLock();
    go(function reload() {
      return config.lock();
    });
    await sim.idle();
    await config.rLock();
  },

  async 'a holder awaits a task that wants its lock'() {
    const locks = new m.KeyedMutex();
    await locks.lock(7);
    await go(() => locks.lock(7));
  },

  async 'a holder waits for a group whose member wants its tokens'() {
    const [tokens, group] = [new m.Semaphore(2), new m.TaskGroup({ limit: 1 })];
    await go(() => tokens.acquire());
    await tokens.acquire();
    group.go(() => tokens.acquire(2));
    group.go(() => {});
    await group.wait();
  },

  async 'a holder sends to the only one who could receive'(sim) {
    const [lock, events] = [new Mutex(), new Channel()];
    go(() => lock.withLock(() => events.send('saved')));
    await sim.idle();
    await lock.lock();
  },

  async 'two tasks send to each other'() {
    const [jobs, results] = [new Channel(0, { name: 'jobs' }), new Channel(0, { name: 'results' })];
    go(async () => {
      for await (const job of jobs) await m.select([results.sending(job), m.withCancel().signal]);
    });
    await jobs.send(1);
    await jobs.send(2);
    await results.receive();
  },

  async 'many senders outlive their reader'() {
    const answers = new Channel();
    for (let i = 0; i < 50; i++) go(() => answers.send(i));
    await answers.receive();
  },

  async 'a stage is left open'() {
    const doubled = m.mapConcurrent([1, 2], (n) => 2 * n, { concurrency: 1, name: 'doubled' });
    await doubled.receive();
  },

  async 'a task is left on a timer'() {
    go(async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
    });
  },

  async 'a ticker hides a lost signal'() {
    const cond = new m.Cond();
    cond.signal();
    go(async () => {
      for (const ticker = new m.Ticker(1000); ;) await m.select({ tick: ticker.channel });
    });
    await cond.locker.lock();
    await cond.wait();
  },

  async 'a task throws'() {
    const lock = new Mutex();
    go(async function save() {
      await lock.lock();
      await new Channel().receive({ timeout: 5 }).catch(() => {});
      throw new RangeError('disk full');
    });
    await m.sleep(10);
    await lock.lock();
  },
};
