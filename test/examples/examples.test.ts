import { Channel } from 'millrace';
import { expect, test } from 'vitest';
import { startService } from '../../examples/service/service.js';
import { listExamples } from '../../scripts/examples.js';
import { printed, range, runNode } from '../support/helpers.js';

test.each(listExamples())('$path prints what it says', async ({ path, output }) => {
  expect(await runNode([path], { env: { ...process.env, FORCE_COLOR: '0' } })).toEqual(printed(output));
});

test('the service answers bad requests, and its shutdown answers and writes every accepted job', async () => {
  const [started, power, batches] = [new Channel(Infinity), new Channel(), []];
  const work = async ({ n }) => {
    if (n < 0) throw new Error('negative');
    await started.send(n);
    await power.next();
    return n;
  };
  const service = await startService({
    workers: 5,
    timeout: Infinity,
    work,
    write: (records) => batches.push(records),
  });
  const post = (body) =>
    fetch(service.url, { method: 'POST', body }).then(async (response) => [
      response.status,
      await response.json(),
    ]);
  const refusals = await Promise.all([post('{'), post('{"n":-1}'), post(' '.repeat(70_000))]);
  expect([...refusals.map(([status]) => status), (await fetch(service.url)).status]).toEqual([
    400, 500, 413, 405,
  ]);

  const answers = Promise.all(range(5).map((n) => post(JSON.stringify({ n }))));
  await Promise.all(range(5).map(() => started.receive()));
  const stopped = service.shutDown();
  expect((await post('{"n":9}'))[0]).toBe(503);
  power.close();
  await stopped;
  expect([await answers, batches.flat().sort()]).toEqual([range(5).map((n) => [200, n]), range(5)]);
});
