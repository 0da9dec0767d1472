// A proxy in front of a server, which can cut, silence, slow and measure its connections.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const SLICE_BYTES = 8192;

/**
 * `cutWhen(request)` says whether to let a request through and then cut the connection before its reply. `isMute`
 * drops all replies, `isDown` refuses new connections, and `silence()` makes the open ones swallow everything.
 * `beforeReply` may return a promise to hold that reply back. `longestBurst` is the most bytes that went one way on a connection before any came back.
 */
export async function startProxy(target) {
  const pairs = new Set<{ cut(): void; isSilent: boolean }>();
  const proxy = {
    ...{ target, isMute: false, isDown: false, replyDelay: 0, replyBytesPerSecond: Infinity },
    ...{ cuts: 0, longestBurst: 0, replyBytes: 0 },
    cutWhen: (_request) => false,
    beforeReply: (_reply) => undefined,
    rewrite: (reply) => reply,
    silence: () => pairs.forEach((pair) => (pair.isSilent = true)),
    cut: () => pairs.forEach((pair) => pair.cut()),
  };
  const server = createServer((client) => {
    if (proxy.isDown) return client.on('error', () => {}).destroy();
    const upstream = connect(proxy.target, '127.0.0.1');
    let [doomed, burst, sender, queued, trickling] = [false, 0, client, '', undefined];
    const pair = { isSilent: false, cut: () => (pairs.delete(pair), client.destroy(), upstream.destroy()) };
    pairs.add(pair);
    for (const socket of [client, upstream]) {
      socket.setNoDelay().on('error', pair.cut).on('close', pair.cut);
      socket.on('data', ({ length }) => {
        [burst, sender] = [(sender === socket ? burst : 0) + length, socket];
        proxy.longestBurst = Math.max(proxy.longestBurst, burst);
      });
    }

    async function trickle() {
      for (
        ;
        queued !== '' && !client.destroyed;
        await sleep((1000 * SLICE_BYTES) / proxy.replyBytesPerSecond)
      ) {
        client.write(queued.slice(0, SLICE_BYTES), 'latin1');
        queued = queued.slice(SLICE_BYTES);
      }
      trickling = undefined;
    }

    function pass(reply) {
      const text = proxy.rewrite(reply.toString('latin1'));
      proxy.replyBytes += text.length;
      if (!trickling && proxy.replyBytesPerSecond === Infinity) return client.write(text, 'latin1');
      queued += text;
      trickling ??= trickle();
    }

    client.on('data', (request) => {
      doomed ||= proxy.cutWhen(request.toString('latin1'));
      if (!pair.isSilent) upstream.write(request);
    });
    upstream.on('data', (reply) => {
      if (doomed) return (proxy.cuts++, pair.cut());
      if (proxy.isMute || pair.isSilent) return;
      const holding = proxy.beforeReply(reply);
      if (holding) return holding.then(() => pass(reply));
      return proxy.replyDelay > 0 ? setTimeout(pass, proxy.replyDelay, reply) : pass(reply);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(proxy, {
    port: server.address().port,
    stop: () => void (server.close(), proxy.cut()),
  });
}
