// One suite for every kind of channel.
import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import {
  after,
  Channel,
  ChannelClosedError,
  PriorityChannel,
  select,
  SharedChannel,
  TimeoutError,
  trySelect,
} from 'millrace';
import { describe, expect, test } from 'vitest';
import { collect, flush, isPending, range, watch } from '../support/helpers.js';
import { play, predict } from './model.js';

const FLAVOURS = [
  { flavour: 'Channel', least: 0, make: (capacity) => new Channel(capacity) },
  {
    flavour: 'SharedChannel',
    least: 0,
    make: (capacity) => new SharedChannel(capacity, { maxMessageBytes: 256 }),
  },
  {
    flavour: 'SharedChannel of numbers',
    least: 0,
    make: (capacity) => new SharedChannel(capacity, { codec: 'int32' }),
  },
  {
    flavour: 'PriorityChannel of equals',
    least: 1,
    make: (capacity) => new PriorityChannel(capacity, { compare: () => 0 }),
  },
];

describe.each(FLAVOURS)('$flavour', ({ flavour, least, make }) => {
  describe.each([0, 1, 2, 3, 7, 64, 200].filter((capacity) => capacity >= least))(
    'capacity %i',
    (capacity) => {
      const full = () => {
        const ch = make(capacity);
        for (const value of range(capacity)) expect(ch.trySend(value)).toBe(true);
        return ch;
      };

      test('a receive waits for a send', async () => {
        const ch = make(capacity);
        const received = ch.receive();
        expect(ch.tryReceive()).toBeUndefined();
        expect(await isPending(received)).toBe(true);
        await ch.send(7);
        expect([await received, ch.length]).toEqual([7, 0]);
      });

      test('blocked senders keep their order and do not count in length', async () => {
        const ch = full();
        const sends = range(11, capacity).map((value) => ch.send(value));
        expect(await isPending(Promise.race(sends))).toBe(true);
        expect([ch.trySend(-1), ch.length, ch.capacity]).toEqual([false, capacity, capacity]);
        void Promise.all(sends).then(() => ch.close());
        expect(await collect(ch)).toEqual(range(capacity + 11));
      });

      test('close rejects blocked senders and lets the buffer drain', async () => {
        const ch = full();
        const blocked = ch.send(-1);
        expect([ch.close(), ch.close(), ch.closed]).toEqual([true, false, true]);
        await expect(blocked).rejects.toMatchObject({ code: 'ERR_CHANNEL_CLOSED', value: -1 });
        await expect(ch.send(-2)).rejects.toMatchObject({ value: -2 });
        await expect(ch.sendMany([])).rejects.toMatchObject({ sent: 0 });
        expect(() => ch.trySend(0)).toThrow(ChannelClosedError);
        expect(await collect(ch)).toEqual(range(capacity));
        await expect(ch.receive()).rejects.toThrow(ChannelClosedError);
        expect([await ch.next(), ch.tryReceive(), await ch.receiveMany(2)]).toEqual([
          { done: true },
          { done: true },
          [],
        ]);
      });

      test('four producers and four consumers keep count and each order', async () => {
        const ch = make(capacity);
        const consumers = range(4).map(() => collect<number>(ch));
        await Promise.all(
          range(4).map(async (producer) => {
            for (const i of range(300)) await ch.send(4 * i + producer);
          }),
        );
        ch.close();
        const got = await Promise.all(consumers);
        expect(got.flat().sort((a, b) => a - b)).toEqual(range(1200));
        for (const values of got) {
          for (const producer of range(4)) {
            const own = values.filter((value) => value % 4 === producer);
            expect(own).toEqual(own.toSorted((a, b) => a - b));
          }
        }
      });
    },
  );

  test('seeded operations with aborts and closes match the model', async () => {
    const on = fc.nat(1);
    const batches = flavour === 'Channel' ? ['sendMany', 'receiveMany'] : ['sendMany'];
    const op = fc.oneof(
      {
        weight: 12,
        arbitrary: fc.record({
          kind: fc.constantFrom('send', 'receive', 'receive', 'trySend', 'tryReceive'),
          on,
        }),
      },
      {
        weight: 4,
        arbitrary: fc.record({
          kind: fc.constantFrom(...batches),
          on,
          count: fc.integer({ min: 1, max: 5 }),
        }),
      },
      {
        weight: 4,
        arbitrary: fc.record({
          kind: fc.constant('select'),
          cases: fc.array(fc.tuple(on, fc.constantFrom('send', 'receive')), { maxLength: 3 }),
        }),
      },
      { weight: 3, arbitrary: fc.record({ kind: fc.constant('abort'), which: fc.nat(5) }) },
      { weight: 1, arbitrary: fc.record({ kind: fc.constant('close'), on }) },
    );
    const capacity = fc.integer({ min: least, max: 3 });
    const property = fc.asyncProperty(
      capacity,
      capacity,
      fc.array(op, { maxLength: 40, size: 'max' }),
      async (a, b, ops) => {
        const predicted = predict([a, b], ops);
        const read = play([make(a), make(b)], ops, predicted);
        await flush();
        expect(read()).toEqual(predicted);
      },
    );
    await fc.assert(property, { numRuns: 1000 });
  });

  test('close wakes every waiting receiver', async () => {
    const ch = make(least);
    const waits = [ch.next(), ch.receiveMany(3), collect(ch), ch.receive().catch((error) => error.code)];
    ch.close();
    expect(await Promise.all(waits)).toEqual([{ done: true }, [], [], 'ERR_CHANNEL_CLOSED']);
  });

  test.each([new Error('why'), 0, null])(
    'after the buffer, every way of receiving throws the reason %s',
    async (reason) => {
      const [ch, waited] = [make(1), make(1)];
      const early = waited.next();
      await ch.send(1);
      for (const each of [ch, waited]) each.close(reason);
      ch.close('too late');
      await expect(early).rejects.toBe(reason);
      expect(await ch.receive()).toBe(1);
      const ways = [
        () => ch.receive(),
        () => ch.next(),
        () => ch.receiveMany(1),
        () => collect(ch),
        () => select([ch]),
        async () => ch.tryReceive(),
        async () => trySelect([ch]),
      ];
      for (const way of ways) await expect(way()).rejects.toBe(reason);
      await expect(ch.send(2)).rejects.toMatchObject({ cause: reason });
    },
  );

  test('many consumers keep count and sum', async () => {
    const ch = make(5);
    const consumers = range(50).map(() => collect(ch));
    await ch.sendMany(range(5000));
    ch.close();
    const got = (await Promise.all(consumers)).flat();
    expect([got.length, got.reduce((a, b) => a + b)]).toEqual([5000, 12_497_500]);
  });

  test('leaving a loop takes nothing and closes nothing', async () => {
    const ch = make(3);
    await ch.sendMany([1, 2]);
    for await (const value of ch) if (value === 1) break;
    expect([ch.closed, await ch.receive()]).toEqual([false, 2]);
    const iterator = ch[Symbol.asyncIterator]();
    const pending = [iterator.next(), iterator.next()];
    await iterator.return();
    await ch.send(3);
    expect([await Promise.all(pending), await iterator.next(), ch.length]).toEqual([
      [{ done: true }, { done: true }],
      { done: true },
      1,
    ]);
  });

  test('batches keep order, take at most max, and copy what must wait', async () => {
    const ch = make(4);
    const values = range(10);
    const sent = ch.sendMany(values).then(() => ch.sendMany(new Set([10, 11])));
    values.fill(-1);
    expect(await ch.receiveMany(3)).toEqual([0, 1, 2]);
    const rest = [];
    while (rest.length < 9) rest.push(...(await ch.receiveMany(Infinity)));
    await sent;
    const waiting = ch.receiveMany(5);
    await ch.send(12);
    expect([...rest, await waiting]).toEqual([...range(9, 3), [12]]);
    await expect(ch.receiveMany(0)).rejects.toThrow('max must be a positive integer or Infinity, received 0');
  });

  test('a timeout takes and sends nothing, and sendMany says how many went', async () => {
    const ch = make(2);
    await expect(ch.receive({ timeout: 1 })).rejects.toThrow(TimeoutError);
    await expect(ch.sendMany([1, 2, 3], { timeout: 1 })).rejects.toMatchObject({
      code: 'ERR_TIMEOUT',
      sent: 2,
    });
    await expect(ch.send(4, { timeout: 0 })).rejects.toThrow(TimeoutError);
    expect([await ch.receiveMany(9, { timeout: 0 }), ch.tryReceive()]).toEqual([[1, 2], undefined]);
  });

  test('an aborted signal fails even a ready call', async () => {
    const ch = make(2);
    await ch.send(1);
    const options = { signal: AbortSignal.abort('no') };
    for (const call of [
      ch.send(2, options),
      ch.sendMany([2], options),
      ch.receive(options),
      ch.next(options),
      ch.receiveMany(1, options),
      select([ch], options),
    ].map(watch)) {
      await flush();
      expect(call).toEqual({ status: 'rejected', value: 'no' });
    }
    expect(ch.length).toBe(1);
  });

  test('a thousand waits share one listener, and leave none', async () => {
    const ch = make(least);
    const controller = new AbortController();
    const { signal } = controller;
    const served = range(1000).map(() => ch.receive({ signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await ch.sendMany(range(1000));
    expect(await Promise.all(served)).toEqual(range(1000));
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    const aborted = range(1000).map(() => ch.receive({ signal }).catch((reason) => reason));
    controller.abort('stop');
    expect(new Set(await Promise.all(aborted))).toEqual(new Set(['stop']));
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });

  test('of two values in one tick, select takes one and leaves the other', async () => {
    const [a, b] = [make(1), make(1)];
    const picked = select({ a, b, late: after(60_000) });
    a.trySend(1);
    b.trySend(2);
    expect([await picked, a.length, await b.receive()]).toEqual([{ case: 'a', done: false, value: 1 }, 0, 2]);
  });

  test('bad options reject and change nothing', async () => {
    const ch = make(1);
    await expect(ch.send(1, { timeout: -1 })).rejects.toThrow(RangeError);
    await expect(ch.send(1, { timeout: '1' })).rejects.toThrow(TypeError);
    await expect(ch.send(1, { signal: {} })).rejects.toThrow('signal must be an AbortSignal');
    await expect(ch.receive(new AbortController().signal)).rejects.toThrow('such as { signal }');
    await expect(ch.sendMany(5)).rejects.toThrow('values must be iterable, received 5');
    expect(ch.length).toBe(0);
    ch[Symbol.dispose]();
    expect(ch.closed).toBe(true);
  });
});
