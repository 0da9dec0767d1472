import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { after, Channel, select, SharedChannel, ThreadError } from 'millrace';
import { expect, test } from 'vitest';
import { collect, printed, range, root, runCode, seeded, sized } from '../support/helpers.js';
import { expectSame } from './sort-support.js';
import { makeGate, makePool } from './support.js';

test.each([
  [1, 'int32', sized(20_000, 1_000_000)],
  [2, 'float64', sized(20_000, 1_000_000)],
  [1024, 'int32', sized(20_000, 1_000_000)],
  [3, 'json', sized(8000, 100_000)],
])(
  'capacity %i, %s: four senders and four receivers lose, double and reorder none of %i',
  async (capacity, codec, count) => {
    const [pool, ch] = [makePool({ threads: 8 }), new SharedChannel(capacity, { codec })];
    const consumers = Promise.all(range(4).map((seed) => pool.run('consume', [ch, seed])));
    await Promise.all(range(4).map((first) => pool.run('produce', [ch, first, 4, count / 4])));
    ch.close();
    const got = await consumers;
    for (const values of got) {
      const last = [-1, -1, -1, -1];
      expect(values.find((value) => last[value % 4] >= (last[value % 4] = value))).toBeUndefined();
    }
    expectSame(Int32Array.from(got.flat()).sort(), range(count));
  },
  300_000,
);

test('channels arrive as channels, anywhere in arguments and results, and work in select', async () => {
  const [input, output, local] = [new SharedChannel(1), new SharedChannel(1), new Channel()];
  const task = makePool().run('relay', [{ input, outputs: new Map([['only', output]]) }]);
  const got = [];
  for (let sent = 0; got.length < 200;) {
    const picked = await select({
      output,
      input: sent < 200 ? input.sending(sent) : null,
      local,
      late: after(60_000),
    });
    if (picked.case === 'input') sent++;
    else got.push(picked.value);
  }
  input.close();
  expect([got, await collect(output)]).toEqual([range(200), []]);
  expect(await task).toBeInstanceOf(SharedChannel);
});

test('a close that races with senders keeps exactly the sends that succeeded', async () => {
  const pool = makePool({ threads: 3 });
  for (const round of range(30)) {
    const ch = new SharedChannel(1 + (round % 3) * 500, { codec: 'int32' });
    const senders = Promise.all(range(3).map((i) => pool.run('sendUntilClosed', [ch, i * 1e8])));
    const got = [];
    for await (const value of ch) if (got.push(value) === 50 + 40 * round) ch.close();
    expectSame(
      Int32Array.from(got).sort(),
      (await senders).flatMap((sent, i) => range(sent, i * 1e8)),
    );
  }
});

test('of racing closers one wins, and all see its reason', async () => {
  const pool = makePool({ threads: 3 });
  for (let round = 0; round < 20; round++) {
    const [ch, gate] = [new SharedChannel(1), makeGate()];
    const reason = ch.receive().catch((error) => error);
    const closers = Promise.all(range(3).map(() => pool.run('closeWith', [ch, gate.words])));
    await gate.reached();
    gate.open();
    expect((await closers).sort()).toEqual([false, false, true]);
    expect(await reason).toMatchObject({ name: 'RangeError', code: 'E_DONE' });
  }
});

test.each(['abort', 'crash', 'terminate', 'kill'])(
  '%s at a random moment closes the channel with the error and tears nothing',
  async (how) => {
    const random = seeded(11);
    for (let round = 0; round < sized(2, 6); round++) {
      const [pool, controller] = [makePool({ threads: 2 }), new AbortController()];
      const [ch, moment] = [
        new SharedChannel(64, { codec: 'string', maxMessageBytes: 4000, bufferBytes: 20_000 }),
        1 + Math.floor(random() * 2000),
      ];
      const workers = [];
      const note = (worker) => workers.push(worker);
      process.on('worker', note);
      const tasks = Promise.allSettled([
        pool.run('flood', [ch, 0, how === 'crash' ? moment : -1], { signal: controller.signal }),
        pool.run('flood', [ch, 1]),
      ]);
      const strike = {
        abort: () => controller.abort(new RangeError('stop')),
        terminate: () => pool.terminate(),
        kill: () => workers.forEach((worker) => worker.terminate()),
      }[how];
      const next = [0, 0];
      const reading = async () => {
        for await (const message of ch) {
          const sender = Number(message[0]);
          const n = next[sender]++;
          if (message !== `${sender}:${n}:`.padEnd(20 + ((n * 7919) % 3000), String(n % 10)))
            throw new Error('torn');
          if (sender === 0 && n === moment) strike?.();
        }
      };
      await expect(reading()).rejects.toThrow({ abort: 'stop', terminate: 'terminated' }[how] ?? ThreadError);
      expect((await tasks).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
      if (how === 'crash') expect(next[0]).toBe(moment);
      process.off('worker', note);
      await pool.close();
    }
  },
);

test('a plain Worker that only awaits lives until it is sent to, and then exits', async () => {
  const ch = new SharedChannel(1);
  const code = `const { workerData, parentPort } = require('node:worker_threads');
    const ch = require(${JSON.stringify(`${root}dist/index.js`)}).SharedChannel.from(workerData);
    const wait = Atomics.waitAsync;
    Atomics.waitAsync = (...args) => (setTimeout(() => parentPort.postMessage('asleep'), 20), wait(...args));
    ch.receive().then((value) => (process.exitCode = value));`;
  const worker = new Worker(code, { eval: true, workerData: ch.handle });
  await once(worker, 'message');
  await ch.send(9);
  expect(await once(worker, 'exit')).toEqual([9]);
});

test('a pending wait holds the process, and a cancelled one does not', async () => {
  const code = `const ch = new m.SharedChannel(1), peer = m.SharedChannel.from(ch.handle);
    setTimeout(() => peer.trySend('late'), 50).unref();
    console.log(await ch.receive(), (await m.select({ ch, late: m.after(20) })).case);`;
  expect(await runCode(code)).toEqual(printed('late late\n'));
});
