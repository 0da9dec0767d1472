// Whichever way a value travels, it arrives as structured clone gives it.
import { createSecretKey } from 'node:crypto';
import { open } from 'node:fs/promises';
import { BlockList, SocketAddress } from 'node:net';
import * as m from 'millrace';
import { Channel, Deque, Mutex, SharedChannel, SharedMutex, WorkerPool } from 'millrace';
import { expect, onTestFinished, test, vi } from 'vitest';
import { printed, range, runCode, seeded, sized } from '../support/helpers.js';
import { anyValue, describeValue } from './any-value.js';
import { makePool, makeTroubledPool, module, troubleModule } from './support.js';

test('any value comes back as its clone, alone or beside a signal, and among many at once', async () => {
  const [pool, { signal }] = [makeTroubledPool({ threads: 2 }), new AbortController()];
  const compare = async (seed) => {
    const value = anyValue(seeded(seed));
    const [echoed] = await pool.run('echo', [seed % 5 === 0 ? [value, signal] : [value]]);
    expect(describeValue(echoed), `seed ${seed}`).toBe(describeValue(structuredClone(value)));
  };
  await Promise.all(range(sized(600, 20_000), 1).map(compare));
});

test("an error's cause is kept, and a getter in its place is not", async () => {
  const cause = { shared: true };
  const errors = [
    cause,
    new SyntaxError('s', { cause }),
    Object.defineProperty(new Error(), 'message', { get: () => 'm' }),
  ];
  expect(describeValue(await makeTroubledPool().run('echo', [errors]))).toBe(
    describeValue(structuredClone(errors)),
  );
});

test('keys that hash alike stay apart', async () => {
  expect(await makeTroubledPool().run('echo', [{ Aa: 1, BB: 2 }])).toEqual({ Aa: 1, BB: 2 });
});

test('text, bytes and rows arrive whole on both sides of each limit', async () => {
  const pool = makeTroubledPool();
  for (const size of [2 ** 9, 2 ** 16, 2 ** 19, 2 ** 20].flatMap((limit) => [limit - 40, limit, limit + 1])) {
    const bytes = new Uint8Array(size + 1).fill(7, size - 1);
    const values = ['x'.repeat(size), '\u4e00'.repeat(size), [bytes.subarray(1), bytes.buffer]];
    const [narrow, wide, [view, buffer]] = await Promise.all(
      values.map((value) => pool.run('echo', [value])),
    );
    expect([narrow === values[0], wide === values[1], view.buffer === buffer]).toEqual([true, true, true]);
    expect([view.byteOffset, Buffer.compare(new Uint8Array(buffer), bytes)]).toEqual([1, 0]);
  }
  const rows = range(60_000).map((id) => ({ id, name: `row ${id}` }));
  expect(JSON.stringify(await pool.run('echo', [rows])) === JSON.stringify(rows)).toBe(true);
});

test.each([6, 5000, 70_000, 1_100_000])(
  'a Buffer of %d bytes crosses as its own bytes, both ways',
  async (size) => {
    const [pool, file] = [makePool(), Buffer.alloc(3 * size, 'wheat')];
    const chunk = file.subarray(size + 1, 2 * size + 1);
    const [text, carried] = await pool.run('describeBuffer', [chunk]);
    expect([text === chunk.toString(), carried]).toEqual([true, size]);
    const expected = Buffer.alloc(2 * size, 'rye');
    const slices = await pool.run('slices', [size]);
    expect(slices.map(({ buffer }) => buffer.byteLength)).toEqual([size, size]);
    expect(Buffer.concat(slices).equals(expected)).toBe(true);
  },
);

test('several large buffers stay apart, in the call queue and on a port', async () => {
  const [pool, sizes] = [makePool(), [70_001, 200_002, 9, 65_539]];
  const buffers = sizes.map((size, n) => Buffer.alloc(size, `${n}-`));
  const calls = [undefined, AbortSignal.abort(), new Blob([]), Buffer.alloc(2 ** 20)].flatMap((beside) =>
    range(6).map(() => pool.run('echo', [buffers, beside])),
  );
  for (const got of await Promise.all(calls))
    expect(got.map((each, n) => each.equals(buffers[n]))).not.toContain(false);
});

test('a Buffer stays a view of an ArrayBuffer that is sent too, shared or transferred', async () => {
  const [pool, { buffer }] = [makePool(), new TextEncoder().encode('wheat')];
  const [bytes, other] = [Buffer.from(buffer, 1, 2), Buffer.from('rye')];
  for (const whole of [buffer, new Uint16Array(buffer, 2, 1)]) {
    const value = { bytes, other, again: bytes, signal: AbortSignal.abort() };
    for (const got of await Promise.all(
      [
        { whole, ...value },
        { ...value, whole },
      ].map((each) => pool.run('echo', [each])),
    )) {
      expect([got.bytes.buffer === (got.whole.buffer ?? got.whole), got.bytes === got.again]).toEqual([
        true,
        true,
      ]);
      expect([`${got.bytes}`, got.other.buffer.byteLength, got.signal.aborted]).toEqual(['he', 3, true]);
    }
  }
  const shared = Buffer.from(new SharedArrayBuffer(4), 1, 2);
  (await pool.run('echo', [shared])).fill(7);
  expect([...shared]).toEqual([7, 7]);
  expect(await pool.run('describeBuffer', [bytes], { transfer: [buffer] })).toEqual(['he', 5]);
  expect(buffer.byteLength).toBe(0);
});

test.each([false, true])(
  'a transfer within a larger result arrives and is moved; late: %s',
  async (isLate) => {
    const pool = makePool();
    const { first, timed } = await pool.run('nestTransfer', [isLate]);
    expect([`${timed.kept}`, first === timed.kept, await pool.run('keptLength')]).toEqual(['rye', isLate, 0]);
  },
);

test('a transfer holds for one result only', async () => {
  const pool = makePool();
  await pool.run('reuse', [true]);
  await pool.run('reuse', [false]);
  expect(await pool.run('reuse', [false])).toEqual({ bytes: new Uint8Array(3) });
});

test('a getter that detaches a buffer which was already read fails its call', async () => {
  const buffer = new ArrayBuffer(100_000);
  const later = Object.defineProperty({}, 'x', {
    enumerable: true,
    get: () => structuredClone(buffer, { transfer: [buffer] }).byteLength,
  });
  await expect(makePool().run('echo', [buffer, later])).rejects.toThrow('detached');
});

test('no value is too deep, even for a thread with a small stack', async () => {
  const pool = makeTroubledPool({ resourceLimits: { stackSizeMb: 0.4 } });
  let [link, depth] = [await pool.run('echo', [range(20_000).reduce((inner) => ({ inner }), null)]), 0];
  for (; link !== null; link = link.inner) depth++;
  expect(depth).toBe(20_000);
});

test('what cloning refuses is refused', async () => {
  const pool = makeTroubledPool();
  const detached = new ArrayBuffer(1);
  structuredClone(detached, { transfer: [detached] });
  for (const bad of [
    Symbol(),
    new Proxy({}, {}),
    new Proxy([], {}),
    new WeakMap(),
    Promise.resolve(),
    detached,
  ])
    await expect(pool.run('id', [{ bad }])).rejects.toThrow('arguments could not be sent');
});

test('any key is only data, with the prototypes frozen on both threads', async () => {
  const code = `for (const { prototype } of [Object, Array]) Object.freeze(prototype);
    const pool = new m.WorkerPool({ module: '${troubleModule}', init: { task: 'freeze' } });
    const value = JSON.parse('{"constructor":1,"__proto__":{"toString":2},"valueOf":3}');
    const list = Object.defineProperty([], 'push', { value: 4, enumerable: true });
    const [echoed, { push }] = await pool.run('echo', [[value, list, AbortSignal.abort()]]);
    const { cause } = await pool.run('throwWith', [{ data: value }]).catch((error) => error);
    console.log(JSON.stringify([echoed, push, cause.data.valueOf]));`;
  expect(await runCode(code)).toEqual(
    printed('[{"constructor":1,"__proto__":{"toString":2},"valueOf":3},4,3]\n'),
  );
});

test("Node's own objects survive beside a signal, with fields of their own too", async () => {
  const [pool, list, file] = [
    makeTroubledPool(),
    new (class extends BlockList {
      label = 'x';
    })(),
    await open(module),
  ];
  list.addAddress('192.0.2.1');
  const blob = Object.assign(new Blob(['rye']), { label: 'x' });
  const value = {
    list,
    blob,
    key: createSecretKey(Buffer.of(1)),
    address: new SocketAddress({ port: 8 }),
    signal: AbortSignal.abort('gone'),
  };
  const got = await pool.run('echo', [value]);
  expect([
    got.list.check('192.0.2.1'),
    await got.blob.text(),
    got.key.symmetricKeySize,
    got.address.port,
    got.signal.reason,
  ]).toEqual([true, 'rye', 1, 8, 'gone']);
  await pool.run('id', [file, value.signal], { transfer: [file] });
  expect(file.fd).toBe(-1);
});

test('Buffers, signals and shared objects are found in any class, and in a thrown error', async () => {
  const [pool, lock] = [makeTroubledPool(), new SharedMutex()];
  const parts = { bytes: Buffer.from('rye'), signal: AbortSignal.abort('gone'), lock };
  class Upload {
    get [Symbol.toStringTag]() {
      return 'Upload';
    }
  }
  const holders = await pool.run('echo', [[Object.assign(new Upload(), parts), Object.assign([1], parts)]]);
  const { cause } = await pool.run('echo', [new Error('e', { cause: parts })]);
  const thrown = await pool.run('throwWith', [parts]).catch((error) => error);
  await lock.lock();
  for (const each of [...holders, cause, thrown, thrown.cause])
    expect([`${each.bytes}`, each.signal.reason, each.lock.locked]).toEqual(['rye', 'gone', true]);
});

test('a part is read once, however many others share it', async () => {
  let reads = 0;
  const table = Object.defineProperty({}, 'size', { enumerable: true, get: () => ++reads });
  const ladder = range(60).reduce((below) => [below, below], table);
  const rows = await makeTroubledPool().run('echo', [range(500).map(() => ({ table, ladder }))]);
  expect([reads, new Set(rows.map((row) => row.table)).size]).toEqual([1, 1]);
});

test('shared references and cycles are kept', async () => {
  const [pool, part] = [makePool(), { n: 1 }];
  const twice = await pool.run('echo', [{ a: part, b: part }]);
  expect(twice.a).toBe(twice.b);
  const loop = await pool.run('echo', [Object.assign(part, { self: part })]);
  expect(loop.self).toBe(loop);
});

test('Buffers and shared objects stay what they are, at any depth', async () => {
  const value = new Map([
    ['key', [{ bytes: Buffer.from('rye'), lock: new SharedMutex(), channel: new SharedChannel(1) }]],
  ]);
  const [{ bytes, lock, channel }] = (await makePool().run('echo', [value])).get('key');
  expect([bytes.toString(), lock.tryLock(), channel.trySend(1)]).toEqual(['rye', true, true]);
  expect([value.get('key')[0].lock.locked, value.get('key')[0].channel.length]).toEqual([true, 1]);
});

test('what cannot cross, and a misspelt option, get one warning that names the fix', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const pool = new WorkerPool({ module, maxThreads: 1 });
  onTestFinished(() => pool.terminate());
  for (let i = 0; i < 2; i++) await pool.run('id', [{ jobs: new Channel() }, new Mutex(), [Deque.from([1])]]);
  expect(warnings.mock.calls.map(([message]) => message).sort()).toEqual([
    expect.stringMatching(/\[0\]\.jobs .*Channel.*SharedChannel/),
    expect.stringMatching(/\[1\] .*Mutex.*SharedMutex/),
    expect.stringMatching(/\[2\]\[0\] .*Deque.*toArray/),
    expect.stringMatching(/"maxThreads".*"threads"/),
  ]);
});

test('each of our classes that cannot cross is named, as is a subclass', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const pool = new m.WorkerPool({ module, threads: 1 });
  onTestFinished(() => pool.terminate());
  class Door extends m.RWMutex {}
  const advice = [
    [new Door(), 'a SharedMutex'],
    [new m.KeyedMutex(), 'a SharedMutex'],
    [new m.Semaphore(1), 'a SharedSemaphore'],
    [new m.WaitGroup(), 'a SharedWaitGroup'],
    ...[new m.Broadcast(), new m.Cond(), new m.ChannelQueue(), m.after(1)].map((each) => [
      each,
      'a SharedChannel',
    ]),
    ...[m.withCancel(), new m.TaskGroup()].map((each) => [each, 'its signal']),
    ...[pool, new m.RateLimiter({ limit: 1, interval: 1 })].map((each) => [each, 'its options']),
    [new m.SingleFlight(), 'the result of its call'],
    [new m.Timer(1), 'its delay'],
    [new m.Ticker(1), 'its period'],
    [new m.SortedMap(), 'its toArray()'],
  ];
  for (const [local, instead] of advice) {
    await pool.run('id', [local]);
    expect(warnings.mock.lastCall[0]).toMatch(new RegExp(`a ${local.constructor.name},`));
    expect(warnings.mock.lastCall[0]).toContain(`pass ${instead} instead`);
  }
  // A class of the user's that only has one of our names is data.
  const theirs = new (class Timer {
    laps = [1];
  })();
  expect(await pool.run('echo', [theirs])).toEqual({ laps: [1] });
});
