import { ChannelQueue, select } from 'millrace';
import { expect, test } from 'vitest';
import { collect, range } from '../support/helpers.js';
import { checkModel, withValue } from './model.js';

test('ChannelQueue', () => {
  const enqueue = withValue((queue, model, value) =>
    expect(queue.tryEnqueue(value)).toBe(model.length < 40 && model.push(value) > 0),
  );
  const dequeue = (queue, model) =>
    expect([queue.peek(), queue.tryDequeue()]).toEqual([model[0], model.shift()]);
  checkModel({ make: () => new ChannelQueue(40), grow: [enqueue], shrink: [dequeue] });
});

test.each([0, 2])('a ChannelQueue of %i waits, peeks, selects and drains', async (capacity) => {
  const queue = new ChannelQueue(capacity);
  const all = Promise.all(range(4).map((value) => queue.enqueue(value)));
  expect([queue.peek(), queue.peek(), queue.size, await queue.dequeue()]).toEqual([0, 0, capacity, 0]);
  expect(await select({ queue })).toMatchObject({ value: 1 });
  void all.then(() => select([queue.sending(4)])).then(() => queue.close());
  expect(await collect(queue)).toEqual([2, 3, 4]);
  await expect(queue.dequeue()).rejects.toThrow('closed');
});
