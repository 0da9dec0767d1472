// A job service: HTTP -> a bounded channel -> workers -> batches -> one writer.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { batch, Channel, go, mapConcurrent, TimeoutError, WaitGroup } from 'millrace';

const MOST_BODY_BYTES = 65_536;

/**
 * POST a JSON job. 200: it is done and written. 500: it failed. 504: it is accepted and will be done, but
 * took too long to wait for. 503: it is refused, as the queue is full or the service is stopping.
 */
export async function startService({ work, write, workers = 4, queueSize = 16, timeout = 1000 }) {
  const jobs = new Channel(queueSize, { name: 'jobs' });
  const requests = new WaitGroup();

  async function attempt({ input, reply }) {
    try {
      return { record: await work(input), reply };
    } catch (error) {
      reply.close(error);
    }
  }

  const writer = go(async () => {
    const outcomes = mapConcurrent(jobs, attempt, { concurrency: workers, ordered: false });
    for await (const group of batch(outcomes, { size: 32, maxWait: 5 })) {
      const done = group.filter(Boolean);
      try {
        if (done.length > 0) await write(done.map(({ record }) => record));
        for (const { record, reply } of done) reply.trySend(record);
      } catch (error) {
        for (const { reply } of done) reply.close(error);
      }
    }
  });

  async function answer(request) {
    if (request.method !== 'POST') return [405, { error: 'POST a JSON job' }];
    if (!(request.headers['content-length'] <= MOST_BODY_BYTES))
      return [413, { error: `state a length of up to ${MOST_BODY_BYTES} bytes` }];
    const input = await json(request).catch(() => undefined);
    if (input === undefined) return [400, { error: 'the body must be JSON' }];

    const reply = new Channel(1); // Buffered, so the writer never waits for a client.
    if (jobs.closed || !jobs.trySend({ input, reply })) return [503, { error: 'try again later' }];
    requests.add();
    try {
      return [200, await reply.receive({ timeout })];
    } catch (error) {
      return [error instanceof TimeoutError ? 504 : 500, { error: error.message }];
    } finally {
      setImmediate(() => requests.done()); // After the response has been sent.
    }
  }

  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    /** Refuses new jobs, finishes and writes every accepted one, answers its client, and then stops. */
    async shutDown() {
      jobs.close();
      await writer;
      await requests.wait();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
