import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Channel, collect, mapConcurrent, merge, toReadableStream, toWritableStream } from 'millrace';
import { expect, test } from 'vitest';
import { flush, range } from '../support/helpers.js';

test('a Readable that fails before its first read fails the stage, and not the process', async () => {
  const [ahead, stream] = [new Channel(), new Readable({ read() {} })];
  const stage = merge([ahead, stream]);
  stream.destroy(new Error('no such file'));
  await expect(collect(stage)).rejects.toThrow('no such file');
});

test('a stage that cannot open one source leaves the others as they were', () => {
  const [web, node, locked] = [new ReadableStream(), Readable.from([1]), new ReadableStream()];
  locked.getReader();
  const listeners = node.listenerCount('error');
  for (const bad of [locked, 7]) expect(() => merge([web, node, bad])).toThrow(TypeError);
  expect([web.locked, node.listenerCount('error'), node.destroyed]).toEqual([false, listeners, false]);
});

test('a stage in a pipeline stops when the destination fails', async () => {
  const endless = (function* () {
    for (;;) yield 'x';
  })();
  const stage = mapConcurrent(endless, (text) => text, { concurrency: 2 });
  const full = new Writable({ write: (_chunk, _encoding, done) => done(new Error('disk full')) });
  await expect(pipeline(Readable.fromWeb(toReadableStream(stage)), full)).rejects.toThrow('disk full');
  await stage.stopped;
  expect(endless.next().done).toBe(true);
});

test('an error thrown into yield* comes out as it went in', async () => {
  const generator = (async function* () {
    yield* Channel.from([1, 2]);
  })();
  await generator.next();
  await expect(generator.throw('mine')).rejects.toBe('mine');
});

test('a readable stream takes a value only when asked, and ends as its channel does', async () => {
  const channel = new Channel(2);
  await channel.sendMany([1, 2]);
  const reader = toReadableStream(channel).getReader();
  await flush();
  expect([channel.length, (await reader.read()).value, (await reader.read()).value]).toEqual([2, 1, 2]);
  channel.close(new Error('broke'));
  await expect(reader.read()).rejects.toThrow('broke');
});

test('a writable stream closes its channel, even under a blocked write', async () => {
  const channel = new Channel();
  const piped = ReadableStream.from(range(5)).pipeTo(toWritableStream(channel));
  expect(await collect(channel)).toEqual(range(5));
  await piped;

  const blocked = new Channel();
  const writer = toWritableStream(blocked).getWriter();
  const writing = writer.write(1).catch(() => 'failed');
  await flush();
  await writer.abort('gone').catch(() => {});
  expect(await writing).toBe('failed');
  await expect(blocked.receive()).rejects.toBe('gone');
});
