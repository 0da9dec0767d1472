import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { setInterval as every, setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { flush, printed, range, runCode, sized, warnings, watch } from '../support/helpers.js';
import { expectRepeats, failureOf } from './support.js';

const TASKS = new URL('../workers/tasks.js', import.meta.url);
const boom = new Error('boom');
const fail = () => {
  throw boom;
};
const never = () => new Promise(() => {});
const held = (lock) => (lock.tryLock(), lock);

/** Each waits for ever, in the operation that it is named for. */
const STUCK = {
  send: () => new m.Channel().send(1),
  receive: () => new m.ChannelQueue().dequeue(),
  select: () => m.select([new m.Channel(), m.withCancel().signal, m.after(Infinity)]),
  sleep: () => m.sleep(Infinity),
  broadcast: (news = new m.Broadcast()) => (news.subscribe(), news.send(1)),
  'Mutex.lock': () => held(new m.Mutex()).lock(),
  'RWMutex.rLock': () => held(new m.RWMutex()).rLock(),
  'KeyedMutex.lock': (locks = new m.KeyedMutex()) => locks.withLock(1, () => locks.lock(1)),
  'Semaphore.acquire': (tokens = new m.Semaphore(1)) => tokens.withPermits(1, () => tokens.acquire()),
  'Cond.wait': () => new m.Cond(held(new m.Mutex())).wait(),
  'WaitGroup.wait': (group = new m.WaitGroup()) => (group.add(), group.wait()),
  'RateLimiter.acquire': (limiter = new m.RateLimiter({ limit: 0, interval: 1 })) => (
    limiter.tryAcquire(),
    limiter.acquire()
  ),
};

describe.each([undefined, 7])('with seed %s', (seed) => {
  const failure = (body, options = {}) => failureOf(simulate(body, { seed, ...options }));

  test.each(Object.keys(STUCK))(
    '%s is a deadlock if the test awaits it, and else a leak',
    async (operation) => {
      const blocked = [{ operation, stack: expect.stringContaining('verdicts.test.ts') }];
      const deadlock = await failure(() => STUCK[operation]());
      expect(deadlock).toMatchObject({ name: 'SimulationError', code: 'ERR_DEADLOCK', seed, blocked });
      expect(deadlock.message).not.toContain('sim.real');
      expect(await failure(() => void STUCK[operation]())).toMatchObject({ code: 'ERR_LEAK', blocked });
    },
  );

  test.each([
    ['go', () => m.go(never)],
    ['go', () => m.go(() => delay(100))],
    ['go', () => new m.WaitGroup().go(never)],
    ['go', () => new m.TaskGroup().go(never)],
    ['sleep', () => m.go(() => m.sleep(100))],
    ['send', () => m.Channel.from([1])],
    ['mapConcurrent', () => m.mapConcurrent([1], never, { concurrency: 1 })],
    ['SingleFlight.do', () => new m.SingleFlight().do(1, never)],
  ])('a leak in %s: %s', async (operation, start) => {
    const blocked = [{ operation, stack: expect.stringContaining('verdicts.test.ts') }];
    expect(await failure(() => void start())).toMatchObject({ code: 'ERR_LEAK', blocked });
  });

  test('tasks that can end by themselves are no leak, and nor is a timer that nobody waits for', async () => {
    const log = [];
    const body = () => {
      const channel = new m.Channel();
      void m.go(() => channel.sendMany(range(5)).then(() => channel.close()));
      void m.go(async () => log.push(await m.collect(channel)));
      setInterval(() => log.push('fired'), 1);
      m.withTimeout(undefined, 1).signal.onabort = () => log.push('timed out');
      return 'result';
    };
    expect([await simulate(body, { seed }), log]).toEqual(['result', [range(5)]]);
  });

  test.each([
    fail,
    () => m.sleep(1).then(fail),
    () => void m.go(fail),
    () => void new m.WaitGroup().go(fail),
    () => void Promise.reject(boom),
    () => new m.TaskGroup().go(fail),
    (_, group = new m.TaskGroup()) => group.wait().then(() => (warnings(), group.go(fail))),
    async (_, group = new m.TaskGroup()) => {
      group.go(() => m.sleep(50).then(fail));
      await group.wait({ timeout: 0 }).catch(() => m.sleep(100));
    },
    (sim) => void sim.wrap({ fail }).fail(),
    (sim) => void sim.pause(9).then(fail),
    () => void new m.Channel().send(1, { signal: AbortSignal.abort(boom) }),
    () => void m.afterAbort(AbortSignal.abort(), fail),
    () => void setImmediate(fail),
    () => process.nextTick(fail),
    () => queueMicrotask(fail),
    () => (setTimeout(fail, 5), m.sleep(10)),
    () => (m.go(fail), m.select({})),
    () => (m.go(fail), setInterval(() => {}, 1), m.select({})),
  ])('%s fails the test', async (body) => {
    const error = await failure(body, { maxSteps: Infinity });
    expect(error.code).toBe('ERR_TEST_FAILED');
    expect(error.cause).toBe(boom);
    expect(error.message).toContain('Error: boom');
  });

  test.each([
    ['wait', (group) => group.wait()],
    ['disposal', (group) => group[Symbol.asyncDispose]()],
    ['a wait under sim.real', (group, sim) => sim.real(() => group.wait())],
  ])("a group's errors are no failure if %s comes to them, however late", (_, join) =>
    simulate(
      async (sim) => {
        const group = new m.TaskGroup();
        group.go(fail);
        group.go(() => Promise.reject(new Error('second')));
        await m.sleep(1000);
        await expect(join(group, sim)).rejects.toThrow();
      },
      { seed },
    ),
  );

  test('a task that obeys the abort of its group has not failed', () =>
    simulate(
      async (sim) => {
        const scope = m.withCancel();
        const group = new m.TaskGroup({ signal: scope.signal });
        group.go((signal) => m.sleep(1000, { signal }));
        group.go((signal) => delay(1000, 0, { signal }));
        await sim.idle();
        scope.cancel(new Error('shutting down'));
      },
      { seed },
    ));

  test('a group that was made before the run may be waited for after it', async () => {
    const group = new m.TaskGroup();
    await simulate(() => group.go(fail), { seed });
    await expect(group.wait()).rejects.toBe(boom);
  });

  test("a deadlock before a group's wait is still a deadlock, and names the group's error", async () => {
    const { code, message } = await failure(() => (new m.TaskGroup().go(fail), m.select({})));
    expect([code, message]).toEqual([
      'ERR_DEADLOCK',
      expect.stringContaining('task 1 (fail) threw: Error: boom'),
    ]);
  });

  test.each([
    ['a pause', (sim) => () => sim.pause(50)],
    ['a wrapped call', (sim) => sim.wrap(() => {})],
  ])('%s that outlasts the test ends with the clock stopped, unless it repeats for ever', async (_, ioOf) => {
    const log = [];
    await simulate(
      (sim) => {
        const [io, lock] = [ioOf(sim), new m.Mutex()];
        setTimeout(() => log.push('timer'), 1);
        for (const _ of range(3))
          void m.go(() =>
            lock
              .withLock(io)
              .then(io)
              .then(() => log.push(performance.now())),
          );
      },
      { seed },
    );
    expect(log).toEqual([0, 0, 0]);
    const endless = async (io) => {
      for (;;) await io();
    };
    const { code, message } = await failure((sim) => void endless(ioOf(sim)));
    expect([code, message]).toEqual(['ERR_LEAK', expect.stringContaining('A loop has made 10,000 calls')]);
  });

  test('a wrapped call whose fake waits for a timer is no leak', () =>
    simulate((sim) => void sim.wrap(() => delay(5))(), { seed }));

  test('a thrown undefined is a failure too', async () => {
    expect(await failure(() => Promise.reject(undefined))).toMatchObject({ code: 'ERR_TEST_FAILED' });
  });

  test('an error that the test comes to later is no failure', () =>
    simulate(
      async (sim) => {
        const task = m.go(fail);
        await sim.idle();
        await expect(task).rejects.toBe(boom);
      },
      { seed },
    ));

  test.each([
    async () => {
      for (const channel = new m.Channel(1); ; await channel.receive()) await channel.send(1);
    },
    async (sim) => {
      for (;;) await sim.idle();
    },
    () => (setInterval(() => {}, 1), m.select({})),
  ])('%s meets the step limit', async (body) => {
    const { code, message } = await failure(body, { maxSteps: 300 });
    expect(code).toBe('ERR_STEP_LIMIT');
    expect(message).toContain('maxSteps: 300');
    expect(message).not.toContain('sim.real');
  });

  test('so does a loop on plain promises, which gives the event loop no turn', async () => {
    let isReported = false;
    const body = async () => {
      while (!isReported) await null;
    };
    const { code } = await failure(body, { maxSteps: 100 }).finally(() => (isReported = true));
    expect(code).toBe('ERR_STEP_LIMIT');
  });

  test('nothing of a failed run wakes later, or takes what is meant for another', async () => {
    const [channel, lock, controller, woke] = [
      new m.Channel(1),
      held(new m.Mutex()),
      new AbortController(),
      vi.fn(),
    ];
    const { signal } = controller;
    let finish;
    await failure(async (sim) => {
      const waits = [
        channel.receive(),
        m.select([channel, signal]),
        lock.lock(),
        lock.lock(),
        m.sleep(1e3),
        delay(1e3, 0, { signal }),
      ];
      await sim.idle();
      for (const wait of [...waits, sim.real(new Promise((resolve) => (finish = resolve)))])
        wait.then(woke, woke);
      setImmediate(woke);
      fail();
    });
    channel.trySend(1);
    lock.unlock();
    controller.abort();
    finish();
    await flush();
    await simulate(() => m.sleep(1e4));
    expect([woke.mock.calls, channel.length, lock.locked]).toEqual([[], 1, false]);
  });

  test('a withdrawn wait passes no tokens to one behind it', async () => {
    const tokens = new m.Semaphore(2);
    tokens.tryAcquire();
    await failure(() => Promise.all([tokens.acquire(2), tokens.acquire(1)]));
    expect(tokens.available).toBe(1);
  });
});

test('a batch that was about to go when its run failed never does', async () => {
  let batches;
  await failureOf(
    simulate(async () => {
      const source = new m.Channel();
      batches = m.batch(source, { size: 2, maxWait: 0, capacity: 1 });
      await source.send(1).then(() => new Promise((resolve) => process.nextTick(resolve)));
      fail();
    }),
  );
  await flush();
  expect(batches.length).toBe(0);
});

describe('sim', () => {
  test('idle waits for all that can run, with the clock still', () =>
    explore(
      async (sim) => {
        const [channel, log] = [new m.Channel(), []];
        void m.go(() => channel.sendMany(range(9)));
        const last = m.go(async () => {
          for (const _ of range(9)) log.push(await channel.receive());
          await m.sleep(0).then(() => log.push('no delay'));
          await m.sleep(1).then(() => log.push('later'));
        });
        await sim.idle();
        expect([log, performance.now()]).toEqual([[...range(9), 'no delay'], 0]);
        await last;
      },
      { runs: 30 },
    ));

  test('pause takes each whole number of milliseconds up to its limit', async () => {
    const pauses = await simulate(async (sim) => {
      const seen = [new Set(), new Set()];
      for (const i of range(100)) {
        const start = performance.now();
        await (i % 2 ? sim.pause(3) : sim.pause());
        seen[i % 2].add(performance.now() - start);
      }
      return seen;
    });
    expect(pauses).toEqual([new Set([0, 1]), new Set([0, 1, 2, 3])]);
  });

  test('random follows the seed', async () => {
    const draws = (seed) => simulate((sim) => range(50).map(sim.random), { seed });
    const all = await Promise.all([undefined, undefined, 0, 0, 1, 2 ** 32].map(draws));
    expect([all[1], all[3]]).toEqual([all[0], all[2]]);
    expect(new Set(all.flat().filter((n) => n >= 0 && n < 1)).size).toBe(200);
  });

  test('real stops the clock, passes on errors, and is waited for by idle and after the test', async () => {
    const log = [];
    await explore(
      async (sim) => {
        const read = () =>
          sim.real(readFile(new URL(import.meta.url))).then(() => log.push(performance.now()));
        const sleeping = m.sleep(1);
        await read();
        void read();
        await sim.idle();
        log.push('idle');
        await expect(sim.real(readFile('/no/such/file'))).rejects.toMatchObject({ code: 'ENOENT' });
        await sleeping;
        void sim.real(() => delay(1)).then(() => log.push('real timer'));
      },
      { runs: 3 },
    );
    expect(log).toEqual(range(3).flatMap(() => [0, 0, 'idle', 'real timer']));
  });

  test.each([
    ['under sim.real', (sim, start) => sim.real(start)],
    ['by the test', (_, start) => start()],
  ])("a server that was started %s can use the run's fakes", (_, how) =>
    explore(
      async (sim) => {
        const db = sim.wrap({ get: () => 'oats' });
        const warm = sim.pause(50);
        const handler = async (_, response) => response.end(await warm.then(() => sim.pause(9)).then(db.get));
        const server = await how(sim, () => createServer(handler).listen(0, '127.0.0.1'));
        const before = performance.now();
        const text = await sim.real(async () => {
          if (!server.listening) await once(server, 'listening');
          return (await fetch(`http://127.0.0.1:${server.address().port}`)).text();
        });
        server.close();
        server.closeAllConnections();
        expect([text, performance.now() - before < 2]).toEqual(['oats', true]);
      },
      { runs: 5 },
    ),
  );

  test('a fake that is called under sim.real has real timers', async () => {
    expect(await simulate((sim) => sim.real(sim.wrap(() => delay(1, 'oats'))))).toBe('oats');
  });

  test('a task that polls with pause does not use up its steps while real work goes on', () =>
    simulate(
      async (sim) => {
        let isDone = false;
        void sim.real(() => delay(100)).then(() => (isDone = true));
        while (!isDone) await sim.pause(5);
      },
      { maxSteps: 1000 },
    ));

  test('idle waits for wrapped calls, and not for a pause', () =>
    explore(
      async (sim) => {
        const [db, log] = [sim.wrap({ get() {} }), []];
        void db
          .get()
          .then(db.get)
          .then(() => log.push('answered'));
        await sim.idle();
        expect([log, performance.now()]).toEqual([['answered'], 0]);
      },
      { runs: 40 },
    ).then(() =>
      simulate(async (sim) => {
        const pause = watch(sim.pause(1000));
        await sim.idle();
        expect(pause.status).toBe('pending');
      }),
    ));

  /** Real I/O that is sure to outlast the steps of a run with nothing else to do. */
  const startThread = () => once(new Worker('', { eval: true }), 'online');
  const late = (ms) => delay(ms).then(() => Promise.reject(new Error('timed out')));
  test.each([
    [
      'a file operation',
      () => Promise.race([readFile(new URL(import.meta.url)).then(never), delay(50).then(fail)]),
    ],
    ['receive', () => new m.SharedChannel(1).receive({ timeout: 50 })],
    ['The clock jumps to a timeout', () => Promise.race([never(), late(50)])],
  ])('a timeout over real I/O points to sim.real: %s', async (what, body) => {
    const { message } = await failureOf(explore(body));
    expect(message).toMatch(new RegExp(`${what}[^]*sim\\.real\\(`));
  });

  test.each([
    () => new m.Channel().receive({ timeout: 50 }),
    () => Promise.race([delay(100), late(50)]),
    (sim) => Promise.race([sim.wrap(() => {})(), late(50)]),
    (sim) => sim.real(readFile(new URL(import.meta.url))).then(() => delay(50).then(fail)),
    () => startThread().then(() => delay(50).then(fail)),
  ])('a failure that real I/O did not cause does not: %s', async (body) => {
    expect((await failureOf(explore(body))).message).not.toMatch(/real I\/O|it must do so as/);
  });

  test('a task that polls is given its real result', () =>
    simulate(async (sim) => {
      let result;
      void sim.real(Promise.resolve(1)).then((value) => (result = value));
      while (!result) await m.sleep(0);
    }));

  test('real covers the pool, the sort and shared channels', async () => {
    const pool = new m.WorkerPool({ module: TASKS, threads: 2 });
    const sort = () => m.parallelSort(Float64Array.from(range(2e5)).reverse(), { pool, threads: 2 });
    await failureOf(
      simulate((sim) => (sim.real(sort()), sim.real(pool.run('echo', [1])), fail()), { seed: 1 }),
    );
    await explore(
      async (sim) => {
        const [late, shared] = [new m.Timer(5), new m.SharedChannel(1)];
        expect(await sim.real(pool.run('echo', ['oats'], { timeout: 1 }))).toBe('oats');
        expect((await sim.real(sort()))[7]).toBe(7);
        expect(await sim.real(Promise.all([shared.receive(), shared.send(3)]))).toEqual([3, undefined]);
        expect(late.channel.tryReceive()).toBeUndefined();
      },
      { runs: 3 },
    );
    await simulate((sim) => sim.real(pool.close()));
  });

  test('a pool that began to close in a failed run ends its threads', async () => {
    const pool = new m.WorkerPool({ threads: 1, idleTimeout: Infinity, module: TASKS });
    const call = pool.run('echo', [1]);
    await failureOf(simulate(() => (pool.close(), fail())));
    await call;
    await vi.waitFor(() => expect(pool.stats.threads).toBe(0), { timeout: 8000 });
  });

  test('a long sort gives the event loop its turns, though the clock stands', () =>
    simulate(async (sim) => {
      const [sleeper, turnsSeen] = [new Int32Array(new SharedArrayBuffer(4)), new Set()];
      let turns = 0;
      const counting = sim.real(async () => {
        for (; turnsSeen.size < 2 && turns < 1000; turns++) await flush();
      });
      const slowKey = (n) => (turnsSeen.add(turns).size < 2 && Atomics.wait(sleeper, 0, 0, 0.1), n);
      await Promise.all([sim.real(m.parallelSortBy(range(5000), slowKey)), counting]);
      expect(turnsSeen.size).toBeGreaterThan(1);
    }));

  test('a promise from outside has a second to settle, and then the message points to sim.real', async () => {
    const background = (channel) => m.go(() => channel.next());
    await simulate(async () => {
      const stop = new m.Channel();
      void background(stop);
      await readFile(new URL(import.meta.url));
      stop.close();
    });
    const { code, message } = await failureOf(simulate(never));
    expect([code, message]).toEqual(['ERR_DEADLOCK', expect.stringContaining('sim.real(promise)')]);
  });

  test.runIf(sized(false, true))(
    'real work that needs a timer of the run gets a warning, and in the end a report',
    async () => {
      const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
      const { code, message } = await failureOf(simulate((sim) => sim.real(delay(5))));
      expect([code, message]).toEqual(['ERR_DEADLOCK', expect.stringContaining('sim.real(() => work())')]);
      expect(warn).toHaveBeenCalledOnce();
    },
  );

  test('a test that awaits stuck tasks is not taken to wait for the outside', async () => {
    const { message } = await failureOf(simulate(() => Promise.all([m.go(STUCK.send), m.go(STUCK.receive)])));
    expect(message).toContain('the test awaits task 1 (send) and task 2 (receive)');
    expect(message).not.toContain('sim.real');
  });
});

describe('leakedTimers', () => {
  const options = { leakedTimers: true };
  const nothing = () => {};

  test.each([
    ['setTimeout', () => setTimeout(nothing, 5)],
    ['setTimeout', () => setTimeout(nothing, 5).unref().ref()],
    ['setTimeout', () => delay(5)],
    ['setInterval', () => setInterval(nothing, 5)],
    ['setInterval', () => every(5).next()],
  ])('reports a pending %s: %s', async (operation, start) => {
    const body = () => void start();
    await simulate(body);
    const found = await failureOf(explore(body, options));
    expect(found).toMatchObject({
      code: 'ERR_LEAK',
      blocked: [{ operation, stack: expect.stringContaining('verdicts.test.ts') }],
    });
    expect(found.message).toContain(`${operation}(5), called after 0 ms, would keep the process alive`);
    await expectRepeats(body, found, options);
  });

  test.each([
    () => clearTimeout(setTimeout(nothing, 5)),
    () => setInterval(nothing, 5).unref(),
    () => void delay(5, 0, { ref: false }),
    () => void every(5, 0, { ref: false }).next(),
    () => delay(5),
    () => AbortSignal.timeout(5),
    () => [m.withTimeout(undefined, 5), new m.Ticker(5), m.after(5)],
    () => void delay(5, 0, { signal: AbortSignal.abort() }).catch(nothing),
    (sim) => void sim.pause(50),
    async () => {
      for await (const _ of every(5)) break;
    },
  ])('passes %s', (body) => explore(body, { ...options, runs: 3 }));
});

describe('calls', () => {
  test('those made during a run wait their turn', async () => {
    const log = [];
    const body = (name) => async (sim) => (log.push(name), await sim.real(() => delay(1)), log.push(name));
    await Promise.allSettled([explore(body('a'), { runs: 2 }), simulate(fail), simulate(body('b'))]);
    expect(log.join('')).toBe('aaaabb');
  });

  test.each([
    () => simulate(() => {}),
    () => m.go(() => m.sleep(1).then(() => explore(() => {}))),
    (sim) => sim.real(() => simulate(() => {})),
  ])('%s within a run is refused', async (body) => {
    expect((await failureOf(simulate(body))).cause).toMatchObject({
      code: 'ERR_SIMULATION_MISUSE',
      message: expect.stringContaining('cannot start within another'),
    });
  });

  test('a sim is refused after its run, in a later one too', async () => {
    const old = await simulate((sim) => sim);
    expect(() => old.random()).toThrow('sim.random was called after its run ended');
    expect(() => old.wrap({})).toThrow('sim.wrap was called after');
    for (const name of ['idle', 'pause', 'real'])
      await expect(old[name]()).rejects.toThrow(`sim.${name} was called after`);
    expect((await failureOf(simulate(() => old.idle()))).cause.code).toBe('ERR_SIMULATION_MISUSE');
  });

  test.each([
    [() => simulate(), 'test must be a function, received undefined'],
    [() => simulate(fail, 5), 'options must be an object, received 5'],
    [() => simulate(fail, { seed: '1' }), 'seed must be a non-negative integer, received "1"'],
    [() => explore(fail, { seed: 0.5 }), 'seed must be a non-negative integer, received 0.5'],
    [() => explore(fail, { runs: 0 }), 'runs must be a positive integer, received 0'],
    [() => explore(fail, { maxSteps: -1 }), 'maxSteps must be a positive integer or Infinity, received -1'],
    [() => simulate((sim) => sim.pause(-1)), 'maxMs must be a non-negative integer, received -1'],
    [() => explore(fail, { lateTimers: 1 }), 'lateTimers must be true or false, received 1'],
    [() => simulate(fail, { leakedTimers: 'yes' }), 'leakedTimers must be true or false, received "yes"'],
    [
      () => simulate(fail, { replay: 7 }),
      'replay must be the whole replay string of a SimulationError, received 7',
    ],
    [() => simulate(fail, { replay: 'r1.Q.1k2j' }), 'replay must be the whole replay string'],
    [() => simulate(fail, { replay: 'r0.Q' }), 'replay must be the whole replay string'],
    [() => simulate(fail, { replay: 'r1', seed: 1 }), 'seed and replay exclude each other'],
    [() => simulate((sim) => sim.real(5)), 'work must be a promise or a function, received 5'],
  ])('%s is refused', (call, message) => expect(call()).rejects.toThrow(message));

  test("the process hears of its own errors during a run and none of the run's, and exits after it", async () => {
    const code = `import { simulate } from 'millrace/testing';
      process.on('uncaughtException', ({ message }) => console.log('process:', message));
      const other = new Promise((resolve) => setTimeout(() => (Promise.reject(new Error('other')), resolve()), 50));
      await simulate(async (sim) => {
        m.withTimeout(undefined, 1e6).signal.onabort = setInterval(() => {}, 1e6);
        m.go(() => { throw new Error('own'); });
        await sim.real(other);
      }).catch(({ cause }) => console.log('run:', cause.message));`;
    const { stdout, code: status } = await runCode(code, ['--unhandled-rejections=strict', '--no-warnings']);
    expect({ code: status, stdout, stderr: '' }).toEqual(printed('process: other\nrun: own\n'));
  });

  test("a worker outlives its run's uncaught error, which some builds of Node report twice", async () => {
    const inWorker = `import('millrace/testing').then(({ simulate }) =>
      simulate(() => process.nextTick(() => { throw new Error('own'); })).catch(({ cause }) => console.log(cause.message)))`;
    const code = `import { Worker } from 'node:worker_threads';
      new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] });`;
    expect(await runCode(code)).toEqual(printed('own\n'));
  });
});
