import { mapConcurrent } from 'millrace';
import { expect, test } from 'vitest';
import { describeProducer } from '../channel/producer-promises.js';
import { range } from '../support/helpers.js';
import { newName, open, sharedRedis, until } from './support.js';

const redis = sharedRedis();

async function filled() {
  const jobs = await open('ioredis', redis.port, newName());
  await jobs.sendMany(range(9));
  return jobs;
}

describeProducer('deliveries', {
  stopsWithReaders: false,
  async start(options) {
    const jobs = await filled();
    return { channel: jobs.deliveries(options), hasEnded: async () => (await jobs.health()).consumers === 0 };
  },
  take: async (delivery) => (await delivery.ack(), delivery.value),
});

test('a stage with closeSource stops though a delivery is unsettled, and the prefetched ones go back', async () => {
  const jobs = await filled();
  const deliveries = jobs.deliveries({ prefetch: 5 });
  const stage = mapConcurrent(deliveries, () => Promise.reject('jammed'), {
    concurrency: 1,
    closeSource: true,
  });
  await stage.stopped;
  await until(async () => (await jobs.stats()).inFlight === 1);
  expect(await jobs.deliveries().receive()).toMatchObject({ value: 1, attempt: 1 });
});
