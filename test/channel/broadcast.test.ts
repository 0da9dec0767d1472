import { Broadcast, ChannelClosedError } from 'millrace';
import { expect, test } from 'vitest';
import { collect, isPending, range } from '../support/helpers.js';

test('every subscriber gets every value in one order, from when it subscribed', async () => {
  const news = new Broadcast();
  await news.send(-1);
  const readers = [0, 1, 100].map((capacity) => collect(news.subscribe(capacity)));
  const latest = news.subscribe(1, { overflow: 'drop-oldest' });
  await Promise.all(range(20).map((value) => news.send(value)));
  expect([news.close(), news.close()]).toEqual([true, false]);
  expect(await Promise.all([...readers, collect(latest), collect(news.subscribe())])).toEqual([
    range(20),
    range(20),
    range(20),
    [19],
    [],
  ]);
  await expect(news.send(1)).rejects.toThrow(ChannelClosedError);
});

test('a full subscriber holds senders back until it unsubscribes', async () => {
  const news = new Broadcast();
  const slow = news.subscribe();
  const sent = news.send(1);
  expect(await isPending(sent)).toBe(true);
  slow.close();
  await sent;
  expect(news.size).toBe(0);
});

test('a cancelled send reaches every subscriber or none, even through a close', async () => {
  const news = new Broadcast();
  const slow = news.subscribe();
  await expect(news.send('none', { timeout: 1 })).rejects.toThrow('timed out');
  const fast = news.subscribe(9);
  await news.send('all', { timeout: 20 });
  await expect(news.send('behind', { timeout: 1 })).rejects.toThrow('timed out');
  const last = news.send('refused');
  news.close('over');
  await expect(last).rejects.toMatchObject({ value: 'refused' });
  for (const subscriber of [slow, fast]) {
    expect(await subscriber.receiveMany(9)).toEqual(['all']);
    await expect(subscriber.receive()).rejects.toBe('over');
  }
});

test('trySend reaches all subscribers or none', () => {
  const news = new Broadcast();
  const [small, large] = [news.subscribe(1), news.subscribe(5)];
  expect([news.trySend(1), news.trySend(2), small.length, large.length]).toEqual([true, false, 1, 1]);
});
