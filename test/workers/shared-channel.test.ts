import fc from 'fast-check';
import { ChannelClosedError, SharedChannel, TimeoutError } from 'millrace';
import { expect, test, vi } from 'vitest';
import { collect, isPending, ownsItsMemory, range, seeded } from '../support/helpers.js';

// Words of the layout in src/workers/shared/ring.ts.
const [TAIL, HEAD, SEND_LOCK, VALUE_BELL, ROOM_BELL, CLOSING] = [0, 32, 64, 96, 97, 98];
const wordsOf = (ch) => new Int32Array(ch.handle.buffer, 0, 128);

const text = { encode: (value) => Buffer.from(value), decode: (bytes) => Buffer.from(bytes).toString() };

test.each([
  ['float64', [0, -0, NaN, -Infinity, 0.1], ['1', 1n, null]],
  ['int32', [0, -(2 ** 31), 2 ** 31 - 1], [1.5, 2 ** 31, NaN, '1']],
  ['bytes', [new Uint8Array(0), Uint8Array.of(1, 2, 3).subarray(1)], ['a', [1], new Uint8Array(101)]],
  ['string', ['', '\ufeffé😀\0', 'lone \ud800', 'x'.repeat(100)], [1, 'é'.repeat(51)]],
  [
    'json',
    [null, '\ud800', { a: [1, { b: true }] }],
    [undefined, () => {}, NaN, 1n, { a: [new Date()] }, { a: undefined }, new Array(1), new Map()],
  ],
  [
    'clone',
    [undefined, -0, 1n, 'lone \udc00', new Map([[1, new Date(3)]]), Float64Array.of(1.5)],
    [() => {}, Symbol(), { p: Promise.resolve() }],
  ],
  [text, ['custom'], ['x'.repeat(101)]],
])('codec %s carries what it can exactly, and refuses the rest', async (codec, good, bad) => {
  const ch = new SharedChannel(9, { codec, maxMessageBytes: 100 });
  for (const value of bad) {
    await expect(ch.send(value)).rejects.toThrow(/codec|maxMessageBytes/);
    await expect(ch.sendMany([good[0], value])).rejects.toThrow(/codec|maxMessageBytes/);
  }
  await ch.sendMany(good);
  expect(await SharedChannel.from(structuredClone(ch.handle), { codec }).receiveMany(99)).toStrictEqual(good);
});

test('each view in a cloned message or a close reason owns its bytes', async () => {
  const views = [Buffer.from('abc'), Float64Array.of(1.5), Buffer.from('de'), Float64Array.of(2.5)];
  const ch = new SharedChannel(2, { codec: 'clone' });
  await ch.sendMany([views, views]);
  ch.close(views);
  const other = SharedChannel.from(structuredClone(ch.handle));
  const got = [await other.receive(), await other.receive(), await other.receive().catch((reason) => reason)];
  expect([got, got.flat().every(ownsItsMemory)]).toStrictEqual([[views, views, views], true]);
});

test('errors name the path, the missing codec and the bad argument', async () => {
  expect(() => new SharedChannel(1, { codec: 'json' }).trySend({ a: [1, NaN] })).toThrow(
    'value.a[1], which is NaN',
  );
  await expect(SharedChannel.from(new SharedChannel(1, { codec: text }).handle).receive()).rejects.toThrow(
    '{ codec }',
  );
  for (const capacity of [-1, Infinity, 2 ** 30])
    expect(() => new SharedChannel(capacity)).toThrow(RangeError);
  expect(() => new SharedChannel(1, { codec: 'xml' })).toThrow('codec must be one of');
  expect(() => SharedChannel.from({})).toThrow('handle must be');
});

test('bytes are copied at the call, so a sender or a codec may reuse its buffer', async () => {
  const reused = new Uint8Array(1);
  const bytes = new SharedChannel(1, { codec: 'bytes' });
  const custom = new SharedChannel(1, { codec: { encode: (n) => reused.fill(n), decode: ([n]) => n } });
  void Promise.all([...[1, 2, 3].map((n) => bytes.send(reused.fill(n))), custom.sendMany([4, 5, 6])]);
  const got = await Promise.all([bytes, custom].flatMap((ch) => range(3).map(() => ch.receive())));
  expect(got.join()).toBe('1,2,3,4,5,6');
});

test('a message that cannot be decoded fails one receive and loses no other', async () => {
  const ch = new SharedChannel(9, { codec: { ...text, decode: (bytes) => JSON.parse(text.decode(bytes)) } });
  await ch.sendMany(['1', '2', '{', '4']);
  expect(await ch.receiveMany(9)).toEqual([1, 2]);
  await expect(ch.receiveMany(9)).rejects.toThrow(SyntaxError);
  expect(await ch.receiveMany(9)).toEqual([4]);
});

test('messages share their space, in any mix of sizes', () => {
  expect(new SharedChannel(1024).handle.buffer.byteLength).toBeLessThan(6 * 2 ** 20);
  const steps = fc.array(fc.option(fc.nat(20), { freq: 2 }), { maxLength: 200, size: 'max' });
  const property = fc.property(steps, fc.constantFrom(20, 33, undefined), (sizes, bufferBytes) => {
    const ch = new SharedChannel(5, { codec: 'bytes', maxMessageBytes: 20, bufferBytes });
    const model = [];
    sizes.forEach((size, i) => {
      const message = new Uint8Array(size).fill(i);
      if (size === null) expect(ch.tryReceive()?.value).toEqual(model.shift());
      else if (ch.trySend(message)) model.push(message);
      else expect(model.length).toBeGreaterThanOrEqual(bufferBytes ? 1 : 5);
      expect(ch.length).toBe(model.length);
    });
  });
  fc.assert(property);
});

test.each(['int32', 'clone'])('%s counters wrap', async (codec) => {
  for (const operations of [2 ** 30, 2 ** 31, 2 ** 32]) {
    const [ch, random, model] = [new SharedChannel(3, { codec }), seeded(1), []];
    wordsOf(ch)[TAIL] = wordsOf(ch)[HEAD] = 2 * (operations - 20);
    for (const i of range(300)) {
      if (random() < 0.5) expect(ch.trySend(i)).toBe(model.length < 3 && model.push(i) > 0);
      else expect(ch.tryReceive()?.value).toBe(model.shift());
      expect([ch.length, ch.closed]).toEqual([model.length, false]);
    }
    ch.close();
    expect(await collect(ch)).toEqual(model);
  }
});

test('the sync calls time out, and see a close', () => {
  const ch = new SharedChannel(1);
  expect(() => ch.receiveSync({ timeout: 2 })).toThrow(TimeoutError);
  ch.sendSync(1);
  expect(() => ch.sendSync(2, { timeout: 2 })).toThrow(TimeoutError);
  ch.close();
  expect(() => ch.sendSync(3)).toThrow(ChannelClosedError);
  expect(ch.receiveSync()).toBe(1);
  expect(() => ch.receiveSync()).toThrow(ChannelClosedError);
});

test('a sleeper is woken by the bell alone, and does not poll meanwhile', async () => {
  const ch = new SharedChannel(1);
  const peer = SharedChannel.from(ch.handle);
  const asleep = vi.spyOn(Atomics, 'waitAsync');
  const wakes = [
    [() => ch.receive(), () => peer.trySend(1)],
    [() => ch.trySend(1) && ch.send(2), () => peer.tryReceive()],
    [() => ch.tryReceive() && ch.next(), () => peer.close()],
  ];
  for (const [wait, wake] of wakes) {
    asleep.mockClear();
    const waiting = wait();
    await vi.waitUntil(() => asleep.mock.calls.length > 0);
    const [loads, rings] = [vi.spyOn(Atomics, 'or').mockClear(), vi.spyOn(Atomics, 'notify').mockClear()];
    expect([await isPending(waiting), loads.mock.calls.length]).toEqual([true, 0]);
    wake();
    expect(rings.mock.results.map(({ value }) => value)).toContain(1);
    await waiting;
  }
});

test('a sender that died holding the lock blocks neither draining nor closing', async () => {
  const ch = new SharedChannel(5);
  await ch.send(1);
  wordsOf(ch)[SEND_LOCK] = 1;
  const blocked = ch.send(2);
  expect([await isPending(blocked), await ch.receive(), ch.close()]).toEqual([true, 1, true]);
  await expect(blocked).rejects.toThrow(ChannelClosedError);
});

test('a reason that is too large is clipped, and one whose writer died says so', async () => {
  const [large, torn] = [new SharedChannel(1), new SharedChannel(1)];
  large.close(Object.assign(new TypeError('x'.repeat(1e5)), { code: 'E_BIG', fn() {} }));
  await expect(SharedChannel.from(large.handle).receive()).rejects.toMatchObject({
    name: 'TypeError',
    code: 'E_BIG',
    message: 'x'.repeat(2000),
  });
  wordsOf(torn)[CLOSING] = 1;
  expect([torn.close(), torn.closed]).toEqual([false, true]);
  await expect(torn.receive()).rejects.toThrow('died while it was closing');
});

/** Runs `action` just before the next call of `Atomics[name]` on the word `index`, as another thread might. */
function before(name, index, action) {
  const original = Atomics[name];
  const spy = vi.spyOn(Atomics, name).mockImplementation((words, at, ...rest) => {
    if (at === index) {
      spy.mockRestore();
      action();
    }
    return original(words, at, ...rest);
  });
}

function twoEnds(capacity, options?) {
  const ch = new SharedChannel(capacity, options);
  return [ch, SharedChannel.from(ch.handle, options)];
}

test('a close just before a commit refuses the message', () => {
  const [ch, peer] = twoEnds(1);
  before('compareExchange', TAIL, () => peer.close());
  expect(() => ch.trySend(1)).toThrow(ChannelClosedError);
});

test('a receiver that is overtaken starts again, and its codec never sees what was overwritten', () => {
  const decode = vi.fn(text.decode);
  const [ch, peer] = twoEnds(1, { codec: { ...text, decode } });
  const overtake = (next) => () => peer.tryReceive() && peer.trySend(next);
  peer.trySend('a');
  before('compareExchange', HEAD, overtake('b'));
  expect([ch.tryReceive().value, ch.tryReceive()]).toEqual(['b', undefined]);
  peer.trySend('c');
  decode.mockClear();
  before('load', TAIL, overtake('d'));
  expect([ch.tryReceive().value, decode.mock.calls.length]).toEqual(['d', 2]);
});

test('a sender sees what other senders have added since it last looked', () => {
  const [ch, peer] = twoEnds(2, { codec: 'int32' });
  ch.trySend(0);
  // Its last reading of HEAD comes to look recent once the counters have wrapped.
  wordsOf(ch)[TAIL] = wordsOf(ch)[HEAD] = -4;
  expect([peer.trySend(1), peer.trySend(2), ch.trySend(3), ch.length]).toEqual([true, true, false, 2]);
});

test('freeing a lock that another sender wanted rings for it', () => {
  const [ch] = twoEnds(2);
  const rings = vi.spyOn(Atomics, 'notify');
  before('compareExchange', TAIL, () => ([wordsOf(ch)[SEND_LOCK], wordsOf(ch)[ROOM_BELL]] = [2, 1]));
  ch.trySend(1);
  expect(rings).toHaveBeenCalledWith(expect.anything(), ROOM_BELL);
});

test('a message that comes just before the bell is armed is not slept through', async () => {
  const [ch, peer] = twoEnds(1);
  const asleep = vi.spyOn(Atomics, 'waitAsync');
  before('or', VALUE_BELL, () => peer.trySend(1));
  expect([await ch.receive(), asleep.mock.calls.length]).toEqual([1, 0]);
});

test('nobody overtakes a waiter on the same thread, and only a waiter holds the thread', async () => {
  const [ch, peer] = twoEnds(1);
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const asleep = vi.spyOn(Atomics, 'waitAsync');
  const first = ch.receive();
  await vi.waitUntil(() => asleep.mock.calls.length > 0);
  const whileWaiting = timers();
  peer.trySend(1);
  expect([ch.tryReceive(), timers()]).toEqual([undefined, whileWaiting - 1]);
  expect(await first).toBe(1);
});
