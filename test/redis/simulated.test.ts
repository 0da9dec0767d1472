import { Channel, go, Timer } from 'millrace';
import { explore } from 'millrace/testing';
import { expect, test } from 'vitest';
import { EMPTY, openPair, sharedRedis } from './support.js';

const redis = sharedRedis();

test.each(['ioredis', 'node-redis'])('sim.real covers sends, consumers and deliveries with %s', (kind) =>
  explore(
    async (sim) => {
      const [sender, receiver] = await sim.real(() => openPair(kind, redis.port));
      const [late, handled] = [new Timer(1000), new Channel()];
      await sim.real(sender.sendMany(['oats', 'rye']));
      await sim.real(sender.send('barley', { delay: 20 }));

      const deliveries = receiver.deliveries();
      const first = await sim.real(deliveries.receive());
      await sim.real(first.ack());
      deliveries.close();

      const rest = go(async () => [await handled.receive(), await handled.receive()]);
      await sim.real(sender.seal());
      await sim.real(receiver.consume((grain) => handled.send(grain), { itemTimeout: 5000 }));
      expect([first.value, ...(await rest).sort()]).toEqual(['oats', 'barley', 'rye']);
      expect(await sim.real(sender.stats())).toEqual({ ...EMPTY, sealed: true });
      expect(late.channel.tryReceive()).toBeUndefined();
    },
    { runs: 5 },
  ),
);
