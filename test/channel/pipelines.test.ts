import { getEventListeners } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { batch, Channel, mapConcurrent, merge, sleep, tee } from 'millrace';
import { simulate } from 'millrace/testing';
import { describe, expect, test, vi } from 'vitest';
import { collect, flush, range, watch } from '../support/helpers.js';

function endless() {
  const state = { read: 0, released: false };
  async function* values() {
    try {
      for (;;) yield state.read++;
    } finally {
      state.released = true;
    }
  }
  return [values(), state] as const;
}

const STAGES = {
  from: (source, options?) => Channel.from(source, options),
  merge: (source, options?) => merge([source, []], options),
  mapConcurrent: (source, options?) =>
    mapConcurrent(source, (value) => value, { concurrency: 3, ...options }),
  batch: (source, options?) => batch(source, { size: 2, ...options }),
  tee: (source, options?) => tee(source, 1, options)[0],
};

describe.each(Object.entries(STAGES))('%s', (_, stage) => {
  test('reads every kind of source', async () => {
    const values = range(5);
    for (const source of [
      values,
      new Set(values),
      Readable.from(values),
      Readable.toWeb(Readable.from(values)),
      Channel.from(values),
    ]) {
      expect((await collect(stage(source))).flat()).toEqual(values);
    }
    expect(() => stage(5)).toThrow('source must be iterable or async iterable, received 5');
  });

  test('keeps backpressure, and closing the output releases the source', async () => {
    const [source, state] = endless();
    const output = stage(source);
    await flush();
    expect(state.read).toBeLessThanOrEqual(3);
    output.close();
    await flush();
    expect(state.released).toBe(true);
  });

  test.each([new Error('broken'), undefined])(
    'delivers what came before the error %s, then throws',
    async (error) => {
      function* source() {
        yield* [1, 2, 3];
        throw error;
      }
      const got = [];
      const reading = async () => {
        for await (const value of stage(source())) got.push(value);
      };
      await expect(reading()).rejects.toThrow(error ?? 'threw undefined');
      expect(got.flat()).toEqual([1, 2, 3]);
    },
  );

  test('a signal stops it, and a channel source stays open with nothing stolen', async () => {
    const [source, controller] = [new Channel(1), new AbortController()];
    const output = stage(source, { signal: controller.signal });
    await flush();
    controller.abort('stop');
    source.trySend(1);
    await expect(output.receive()).rejects.toBe('stop');
    await flush();
    expect([source.closed, source.length]).toEqual([false, 1]);
    await expect(stage([1], { signal: controller.signal }).receive()).rejects.toBe('stop');
  });

  test('it releases idle streams, and leaves no listener', async () => {
    const [stream, cancel, { signal }] = [new PassThrough(), vi.fn(), new AbortController()];
    const outputs = [stage(stream, { signal }), stage(new ReadableStream({ cancel }))];
    await flush();
    for (const output of outputs) output.close();
    await flush();
    expect([stream.destroyed, cancel.mock.calls.length, getEventListeners(signal, 'abort')]).toEqual([
      true,
      1,
      [],
    ]);
  });
});

test('a close travels up a whole chain, once the last reader has gone', async () => {
  const [source, state] = endless();
  const shared = Object.values(STAGES).reduce((input, stage) => stage(input), source);
  const ends = [Channel.from(shared), Channel.from(shared)];
  ends[0].close();
  await ends[1].receive();
  expect(state.released).toBe(false);
  ends[1].close();
  await flush();
  expect(state.released).toBe(true);
});

test('merge keeps the order of each source, and one failure releases the rest', async () => {
  const got = await collect(merge([range(50), Channel.from(range(50, 100))]));
  expect([got.filter((n) => n < 100), got.filter((n) => n >= 100)]).toEqual([range(50), range(50, 100)]);
  const [[source, state], failing] = [endless(), new Channel()];
  failing.close('broken');
  await expect(collect(merge([source, failing]))).rejects.toBe('broken');
  await flush();
  expect([state.released, await collect(merge([]))]).toEqual([true, []]);
});

test.each([
  [true, [30, 10, 15, 1]],
  [false, [10, 15, 1, 30]],
])('mapConcurrent with ordered %s holds its limit', async (ordered, expected) => {
  let [running, most] = [0, 0];
  const work = async (ms) => {
    most = Math.max(most, ++running);
    await sleep(ms);
    running--;
    return ms;
  };
  const results = await simulate(() =>
    collect(mapConcurrent([30, 10, 15, 1], work, { concurrency: 2, ordered })),
  );
  expect([results, most]).toEqual([expected, 2]);
});

test('an error in mapConcurrent comes in its turn and aborts the calls under way', async () => {
  let signal;
  const work = async (value, _, given) => {
    signal = given;
    if (value === 1) throw new Error('bad');
    return value === 0 ? flush().then(() => 0) : sleep(Infinity, { signal });
  };
  const output = mapConcurrent(range(9), work, { concurrency: 3 });
  expect(await output.receive()).toBe(0);
  await expect(output.receive()).rejects.toThrow('bad');
  expect(signal.aborted).toBe(true);
  expect(() => mapConcurrent([], work, {})).toThrow('concurrency must be');
});

test('batch sends when full, or maxWait after its first value', () =>
  simulate(async () => {
    const source = new Channel(9);
    const batches = batch(source, { size: 3, maxWait: 10, capacity: 9 });
    await sleep(20);
    await source.sendMany([1, 2, 3, 4]);
    await sleep(9);
    await source.send(5);
    expect([await batches.receiveMany(9), performance.now()]).toEqual([[[1, 2, 3]], 29]);
    expect([await batches.receiveMany(9), performance.now()]).toEqual([[[4, 5]], 30]);
    source.close();
  }));

test('tee goes at the pace of the slowest, and on without one that closes', async () => {
  const [fast, slow] = tee(range(5), 2);
  const all = watch(collect(fast));
  expect(await slow.receive()).toBe(0);
  await flush();
  expect(all.status).toBe('pending');
  slow.close();
  await flush();
  expect(all.value).toEqual(range(5));
});
