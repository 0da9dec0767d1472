// What every producer that feeds a channel promises. test/redis/producer.test.ts holds `deliveries` to it.
import { getEventListeners } from 'node:events';
import { batch, Channel, collect, mapConcurrent, merge, tee } from 'millrace';
import { describe, expect, test } from 'vitest';
import { flush, isPending } from '../support/helpers.js';

interface Kind {
  /** Starts one that has 0, 1, 2 and more to deliver. `hasEnded` says whether its background work is over. */
  start(options: { signal?: AbortSignal }): Promise<{ channel; hasEnded(): boolean | Promise<boolean> }>;
  /** Finishes with a value that was received, and returns its number. */
  take?(value): number | Promise<number>;
  stopsWithReaders: boolean;
  takesSignal?: boolean;
}

const STAGES = {
  from: (source, options) => Channel.from(source, options),
  merge: (source, options) => merge([source], options),
  tee: (source, options) => tee(source, 1, options)[0],
  batch: (source, options) => batch(source, { size: 1, ...options }),
  mapConcurrent: (source, options) => mapConcurrent(source, (n) => n, { concurrency: 1, ...options }),
};

export function describeProducer(
  name,
  { start, take = (n) => n, stopsWithReaders, takesSignal = true }: Kind,
) {
  /** Has a stage read one value of `channel`, and stops that stage. */
  async function readOne(channel, make, options = {}) {
    const stage = make(channel, { onUndelivered: take, ...options });
    await take([await stage.receive()].flat()[0]);
    stage.close();
    await stage.stopped;
  }

  describe(name, () => {
    test('closing its channel ends its work, and stopped waits for that', async () => {
      const { channel, hasEnded } = await start({});
      expect([await take(await channel.receive()), await take(await channel.receive())]).toEqual([0, 1]);
      expect([await isPending(channel.stopped), await hasEnded()]).toEqual([true, false]);
      await channel[Symbol.asyncDispose]();
      expect([channel.closed, await hasEnded()]).toEqual([true, true]);
    });

    test.runIf(takesSignal).each(['at the start', 'later'])(
      'a signal that aborts %s closes it with the reason',
      async (when) => {
        const controller = new AbortController();
        if (when !== 'later') controller.abort('enough');
        const { channel, hasEnded } = await start({ signal: controller.signal });
        if (when === 'later') await take(await channel.receive());
        controller.abort('enough');
        await expect(collect(channel)).rejects.toBe('enough');
        await channel.stopped;
        if (when === 'later') expect(await hasEnded()).toBe(true);
      },
    );

    test.runIf(takesSignal)('once closed, it leaves no listener on its signal', async () => {
      const { signal } = new AbortController();
      const { channel } = await start({ signal });
      const before = getEventListeners(signal, 'abort').length;
      await channel[Symbol.asyncDispose]();
      expect([before, getEventListeners(signal, 'abort').length]).toEqual([1, 0]);
    });

    test(`it ${stopsWithReaders ? 'ends' : 'stays open'} when the stage that reads it fails`, async () => {
      const { channel, hasEnded } = await start({});
      const stage = mapConcurrent(channel, () => Promise.reject('jammed'), {
        concurrency: 1,
        onUndelivered: take,
      });
      await expect(collect(stage)).rejects.toBe('jammed');
      await stage.stopped;
      expect([channel.closed, await hasEnded()]).toEqual([stopsWithReaders, stopsWithReaders]);
      if (!stopsWithReaders) expect(await take(await channel.receive())).toBe(1);
    });

    test('it stays open while another stage reads it', async () => {
      const { channel } = await start({});
      const other = Channel.from(channel, { onUndelivered: take });
      await readOne(channel, STAGES.from);
      await flush();
      expect(channel.closed).toBe(false);
      await other[Symbol.asyncDispose]();
      expect(channel.closed).toBe(stopsWithReaders);
    });

    test.each(Object.keys(STAGES))('%s with closeSource ends it', async (stage) => {
      const { channel, hasEnded } = await start({});
      await readOne(channel, STAGES[stage], { closeSource: true });
      expect(channel.closed).toBe(true);
      await channel.stopped;
      expect(await hasEnded()).toBe(true);
    });
  });
}
