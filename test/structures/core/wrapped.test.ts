// Collections behind a Proxy, in Vue's reactive state, and under a subclass.
import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { computed, effect, reactive } from '@vue/reactivity';
import * as m from 'millrace';
import { describe, expect, test } from 'vitest';
import { range, root, sized } from '../../support/helpers.js';
import { KINDS } from '../kinds.js';

test('the table of kinds has every collection', () => {
  const collections = Object.keys(m).filter((name) => m[name].prototype?.toJSON);
  expect(KINDS.map(({ name }) => name).sort()).toEqual(collections.sort());
});

describe.each(KINDS)('$name', ({ name, make, add, takeFirst }) => {
  /** Makes the same changes to each, and checks after every one. */
  function play(collections, check) {
    const count = name === 'SortedMap' ? 70 : sized(20, 70); // 70 splits a tree's root.
    const changes = range(count).map((n) => (c) => add(c, (n * 37) % 80));
    if (takeFirst) changes.push(...range(count - 5).map(() => (c) => takeFirst(c, c.toArray()[0])));
    for (const change of [...changes, (c) => c.clear(), (c) => add(c, 1)]) {
      for (const collection of collections) change(collection);
      check();
    }
  }

  test.each([
    ['a Proxy', (collection) => new Proxy(collection, {})],
    ['reactive', reactive],
  ])('behind %s it does what a bare one does', (_, wrap) => {
    const [bare, wrapped] = [make(), wrap(make())];
    const read = (c) => JSON.stringify([c.size, [...c], [...c.entries()], c, c.map(String), c.includes(37)]);
    play([bare, wrapped], () => assert.equal(read(wrapped), read(bare)));
    expect(wrapped).toEqual(bare);
  });

  test('computed values and effects follow it, and reading it sets none off', () => {
    const [bare, watched] = [make(), reactive(make())];
    const views = [
      (c) => c.size,
      (c) => [...c],
      (c) => c.toArray(),
      (c) => c.has?.(37),
      (c) => c.indexOf?.(37),
    ];
    const [derived, seen] = [views.map((view) => computed(() => view(watched))), []];
    let runs = 0;
    views.forEach((view, i) => effect(() => (runs++, (seen[i] = view(watched)))));
    play([bare, watched], () => {
      const [expected, before] = [views.map((view) => view(bare)), runs];
      assert.equal(
        JSON.stringify([derived.map(({ value }) => value), seen]),
        JSON.stringify([expected, expected]),
      );
      assert.equal(runs, before);
    });
  });

  test("a subclass's members are its own, and it still compares by its contents", () => {
    class Basket extends m[name] {
      get items() {
        return 'own';
      }
    }
    const [a, b] = [make(Basket), make(Basket)];
    add(a, 1);
    add(b, 2);
    assert.notDeepEqual(a, b);
    expect([a.items, a.size]).toEqual(['own', 1]);
  });
});

test('only documented names are visible on an instance', () => {
  const documented = new Set(
    readFileSync(`${root}api/millrace.api.md`, 'utf8').match(/(?<=^ {4}(\w+ )*)\w+(?=[(<:?])/gm),
  );
  const instances = [
    ...KINDS.map(({ make }) => make()),
    m.SegmentedArray.from([1]).slice(),
    ...[m.Channel, m.PriorityChannel, m.Semaphore, m.Timer, m.Ticker].map((Kind) => new Kind(1)),
    ...[m.Broadcast, m.Mutex, m.RWMutex, m.KeyedMutex, m.Cond, m.WaitGroup, m.TaskGroup, m.SingleFlight].map(
      (Kind) => new Kind(),
    ),
    ...[m.RateLimiter, m.KeyedRateLimiter].map((Kind) => new Kind({ limit: 1, interval: 1 })),
    new m.KeyedSemaphore(1),
    m.mapConcurrent([], String, { concurrency: 1 }),
    m.withCancel(),
    m.after(1),
    ...[m.WorkerPool, m.SharedMutex, m.SharedWaitGroup].map((Kind) => new Kind()),
    ...[m.SharedChannel, m.SharedSemaphore].map((Kind) => new Kind(1)),
  ];
  const hidden = new Set();
  for (let each of instances) {
    for (; each !== Object.prototype; each = Object.getPrototypeOf(each))
      for (const key of Object.getOwnPropertyNames(each)) if (!documented.has(key)) hidden.add(key);
  }
  // The manual has the first two, which are no identifiers. Older copies of the package ask for the others.
  expect([...hidden]).toEqual(['~items', '~store', 'scheduler', 'sharedKind']);
});

describe('in reactive state', () => {
  test('items are reactive too', () => {
    const tasks = reactive(m.Queue.from([{ done: false }]));
    const left = computed(() => tasks.filter(({ done }) => !done).length);
    expect(left.value).toBe(1);
    tasks.peek().done = true;
    expect(left.value).toBe(0);
  });

  test('nodes and handles from before the wrapping serve, and so do those from after', () => {
    const [bareList, bareQueue] = [new m.LinkedList(), new m.PriorityQueue()];
    const [a, early] = [bareList.pushBack('a'), bareQueue.push(5)];
    const { list, queue } = reactive({ list: bareList, queue: bareQueue });
    const [b, c, late] = [list.pushBack('b'), list.pushBack('c'), queue.push(6)];
    const [text, loop] = [computed(() => list.join('')), list.values()];
    const moves = [
      () => list.moveBefore(a, list.front),
      () => list.moveToFront(c),
      () => list.moveAfter(a, b),
      () => (b.value = 'B'),
    ];
    expect(moves.map((move) => (move(), text.value))).toEqual(['abc', 'cab', 'cba', 'cBa']);
    expect([bareList.remove(c), [...loop]]).toEqual([true, ['a', 'b', 'c']]);
    expect([queue.update(early, 9), bareQueue.update(late, 1), queue.toArray()]).toEqual([
      true,
      true,
      [1, 9],
    ]);
  });

  test('writes to typed storage are seen', () => {
    const vector = reactive(m.Vector.from([1, 2], { storage: Float64Array }));
    const text = computed(() => vector.join());
    const changes = [() => {}, () => vector.set(0, 5), () => vector.insert(1, 7), () => vector.remove(0)];
    expect(changes.map((change) => (change(), text.value))).toEqual(['1,2', '5,2', '5,7,2', '7,2']);
  });

  test('queues and channels wait, and are select cases', async () => {
    const { queue, urgent } = reactive({ queue: new m.ChannelQueue(1), urgent: new m.PriorityChannel() });
    const size = computed(() => queue.size);
    const waits = [m.select([queue, urgent]), queue.enqueue(1), queue.enqueue(2), queue.enqueue(3)];
    expect([
      (await waits[0]).value,
      size.value,
      await queue.dequeue(),
      await queue.dequeue(),
      size.value,
    ]).toEqual([1, 1, 2, 3, 0]);
    await urgent.sendMany([2, 1]);
    expect(await urgent.receive()).toBe(1);
  });
});
