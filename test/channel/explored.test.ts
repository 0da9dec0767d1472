// Stages and channels under many schedules, with failures and cancellations. `explore` itself fails on any leak.
import * as m from 'millrace';
import { explore } from 'millrace/testing';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { chanceOf, RUNS, sorted } from '../testing/support.js';

const ITEMS = range(8);

/** Each gives its outputs, and puts in `dropped` what it leaves out on purpose. */
const STAGES = {
  from: (source, options) => [m.Channel.from(source, options)],
  merge: (source, options) => [m.merge([source, []], options)],
  batch: (source, options, { pick }) => [
    m.batch(source, { ...options, size: 3, maxWait: pick(0, 1, Infinity) }),
  ],
  mapConcurrent(source, options, { pick, sim, dropped }) {
    const [bad, skipped] = [pick(...ITEMS, -1, -1, -1), pick(...ITEMS)];
    const work = async (n, _, signal) => {
      await pick(
        () => {},
        sim.pause,
        () => m.sleep(3, { signal }),
      )();
      if (n === bad) throw new Error('bad item');
      return n === skipped && !signal.aborted ? (dropped.push(n), m.skip) : n;
    };
    const onError = pick(
      undefined,
      (_, n) => sim.pause().then(() => dropped.push(n)),
      () => sim.pause().then(() => Promise.reject('enough')),
    );
    const settings = {
      concurrency: pick(1, 3),
      ordered: pick(true, false),
      itemTimeout: pick(2, Infinity),
      onError,
    };
    return [m.mapConcurrent(source, work, { ...options, ...settings })];
  },
  'mapConcurrent with a key'(source, options, tools) {
    const { pick } = tools;
    const [keys, bad] = [pick(1, 2, 8), pick(...ITEMS, -1, -1, -1)];
    const key = (n) => (n === bad ? expect.unreachable() : n % keys);
    const keyed = { key, perKey: pick(1, 2), lookahead: pick(0, 2, 99) };
    return STAGES.mapConcurrent(source, { ...options, ...keyed }, tools);
  },
  chain(source, options, tools) {
    const [mapped] = STAGES.mapConcurrent(source, options, tools);
    return STAGES.batch(m.Channel.from(mapped, options), options, tools);
  },
};

/** Gives a source of `ITEMS` that may fail, and a way to see what was never taken from it. */
function sourceOf({ pick, sim }) {
  const left = [...ITEMS];
  const failsAt = pick(-1, -1, 3);
  function* items() {
    while (left.length > 0) {
      if (left[0] === failsAt) throw new Error('bad source');
      yield left.shift();
    }
  }
  async function* slowItems() {
    for (const item of items()) yield await sim.pause().then(() => item);
  }
  const kind = pick('sync', 'async', 'channel');
  if (kind !== 'channel')
    return { source: kind === 'sync' ? items() : slowItems(), untaken: async () => left };
  const source = new m.Channel(pick(0, 2));
  const feeding = m.go(async () => {
    for (; left.length > 0 && left[0] !== failsAt; left.shift())
      await sim.pause().then(() => source.send(left[0]));
    source.close(left.length > 0 ? new Error('bad source') : undefined);
  });
  const untaken = async () => {
    const rest = await drain(source);
    await feeding;
    return [...rest, ...left];
  };
  return { source, untaken };
}

async function drain(channel, step = () => {}) {
  const values = [];
  try {
    for await (const value of channel) await step(values.push(value));
  } catch {
    // It was closed with an error, after its values.
  }
  return values.flat();
}

describe('every value is handed on, reported or left in the source, once', () => {
  test.each(Object.keys(STAGES))('by %s', (name) =>
    explore(async (sim) => {
      const [tools, undelivered, scope] = [{ ...chanceOf(sim), sim, dropped: [] }, [], m.withCancel()];
      const { source, untaken } = sourceOf(tools);
      const options = {
        capacity: tools.pick(0, 2),
        signal: scope.signal,
        onUndelivered: (n) => undelivered.push(n),
      };
      const [output] = STAGES[name](source, options, tools);
      const stopping = m.go(() =>
        sim.pause(12).then(
          tools.pick(
            () => {},
            scope.cancel,
            () => output.close(),
          ),
        ),
      );
      const received = await drain(output, () => sim.pause());
      await Promise.all([output.stopped, stopping]);
      expect(sorted([...received, ...undelivered, ...tools.dropped, ...(await untaken())])).toEqual(ITEMS);
    }, RUNS),
  );

  test('by tee, to each output that stays open', () =>
    explore(async (sim) => {
      const [tools, undelivered] = [{ ...chanceOf(sim), sim }, []];
      const { source, untaken } = sourceOf(tools);
      const outputs = m.tee(source, 3, {
        capacity: tools.pick(0, 1),
        onUndelivered: (n) => undelivered.push(n),
      });
      const lists = await Promise.all(
        outputs.map((output, _, __, last = tools.pick(2, 4, 99)) =>
          m.go(drain, output, (count) => (count === last ? output.close() : sim.pause())),
        ),
      );
      await outputs[0].stopped;
      for (const list of lists) expect(list).toEqual(range(list.length));
      expect(sorted([...new Set(lists.flat()), ...undelivered, ...(await untaken())])).toEqual(ITEMS);
    }, RUNS));

  test('by collect', () =>
    explore(async (sim) => {
      const [tools, undelivered] = [{ ...chanceOf(sim), sim }, []];
      const { source, untaken } = sourceOf(tools);
      const options = { timeout: tools.pick(0, 2, 5, 99), onUndelivered: (n) => undelivered.push(n) };
      const values = await m.collect(source, options).catch(() => []);
      await m.sleep(50); // A read that was under way is reported when it ends.
      expect(sorted([...values, ...undelivered, ...(await untaken())])).toEqual(ITEMS);
    }, RUNS));
});

test.each([
  ['Channel', (capacity, channel = new m.Channel(capacity)) => [channel, channel.send, channel.receive]],
  ['ChannelQueue', (capacity, queue = new m.ChannelQueue(capacity)) => [queue, queue.enqueue, queue.dequeue]],
])('on a %s, a send that resolves is received once, and one that rejects never', (_, make) =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const [[channel, send, receive], sent, received] = [make(pick(0, 1)), [], []];
    const ignore = () => {};
    const sends = [
      (n) => send.call(channel, n, cancellation()).then(() => sent.push(n)),
      (n) =>
        m
          .select([channel.sending(n), m.after(1), sim.pause(2)], cancellation())
          .then((got) => got.case === 0 && sent.push(n)),
    ];
    const receives = [
      () => receive.call(channel, cancellation()).then((n) => received.push(n)),
      () =>
        m
          .select([channel, m.withTimeout(undefined, 1).signal])
          .then((got) => got.case === 0 && !got.done && received.push(got.value)),
    ];
    const tasks = ITEMS.flatMap((n) =>
      [pick(...sends), pick(...receives)].map((step) =>
        m.go(() => sim.pause(3).then(() => step(n))).catch(ignore),
      ),
    );
    await sim.pause(6).then(() => channel.close());
    await Promise.all([...tasks, m.sleep(200)]);
    expect(sorted([...received, ...(await drain(channel))])).toEqual(sorted(sent));
  }, RUNS),
);

test('the subscribers of a broadcast get the sends that resolved, all in one order', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const [news, sent] = [new m.Broadcast(), []];
    const lists = range(3).map(() => m.go(drain, news.subscribe(pick(0, 1)), () => sim.pause()));
    const sends = ITEMS.map((n) =>
      m
        .go(() => news.send(n, cancellation()))
        .then(
          () => sent.push(n),
          () => {},
        ),
    );
    await sim.pause(12).then(() => news.close());
    const [first, ...others] = await Promise.all(lists);
    await Promise.all(sends);
    expect([sorted(first), ...others]).toEqual([sorted(sent), first, first]);
  }, RUNS));

test('a late subscriber gets a run of the values with no gap, until it falls behind', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const replay = pick(1, 3);
    const news = new m.Broadcast({ replay });
    const everything = m.go(drain, news.subscribe(pick(0, 1)), () => sim.pause());
    let sent = 0;
    async function joinLate(overflow) {
      await sim.pause(8);
      const [before, channel] = [sent, news.subscribe(1, { overflow })];
      const values = await drain(channel, () => sim.pause(2));
      return {
        before,
        values,
        fellBehind: await channel.next().then(
          () => false,
          () => true,
        ),
      };
    }
    const late = ['block', 'block', 'close'].map((overflow) => m.go(joinLate, overflow));
    for (const n of ITEMS)
      await news.send(n, cancellation()).then(
        () => sent++,
        () => {},
      );
    news.close();
    const all = await everything;
    expect(all).toHaveLength(sent);
    for (const { before, values, fellBehind } of await Promise.all(late)) {
      const first = values.length > 0 ? all.indexOf(values[0]) : 0;
      expect(values).toEqual(all.slice(first, fellBehind ? first + values.length : undefined));
      // One more send may have gone out, and not yet have resolved.
      expect([before - replay, before + 1 - replay].map((index) => Math.max(index, 0))).toContain(first);
    }
  }, RUNS));

test('same leaves no walk behind, whether it ends, differs or times out', () =>
  explore(async (sim) => {
    const { pick, cancellation } = chanceOf(sim);
    const k = pick(1, 2);
    const result = await m.same(m.randomTree(1), m.randomTree(k), cancellation()).catch(({ name }) => name);
    expect([k === 1, 'TimeoutError']).toContain(result);
  }, RUNS));
