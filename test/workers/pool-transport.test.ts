// The shared memory between a pool and its threads, with both ends on one thread.
import { readFileSync } from 'node:fs';
import { receiveMessageOnPort } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SeenMemory } from '../../src/workers/gc-pressure.js';
import { PostedCalls } from '../../src/workers/pool/posted-calls.js';
import { readReply } from '../../src/workers/pool/read-reply.js';
import { NEXT } from '../../src/workers/pool/thread-state.js';
import { CallQueue } from '../../src/workers/pool/transport/call-queue.js';
import { Mailbox, RETURNED } from '../../src/workers/pool/transport/mailbox.js';
import { sendBatch } from '../../src/workers/pool/transport/queued-attachments.js';
import { ThreadStatus } from '../../src/workers/pool/transport/status.js';
import { pack } from '../../src/workers/pool/values/pack.js';
import { unpack } from '../../src/workers/pool/values/unpack.js';
import { root, seeded } from '../support/helpers.js';

/** Mostly short, and now and then long enough that a few fill a ring. */
const textFor = (n, random) => `${n} `.repeat(Math.floor(random() ** 8 * 150_000) + 1);

test('replies come out whole and in order, by the ring or the port, as it fills and wraps', () => {
  const [{ port1, port2 }, random, model] = [new MessageChannel(), seeded(1), []];
  onTestFinished(() => port1.close());
  const reader = new Mailbox(port1);
  const writer = new Mailbox(port2, reader.buffer);
  for (let n = 0; n < 3000; n++) {
    if (model.length === 0 || random() < (n % 1000 < 500 ? 0.65 : 0.3)) {
      model.push([n, textFor(n, random)]);
      writer.send(1, n, pack([model.at(-1)[1], random() < 0.1 && new SharedArrayBuffer(0)]));
    } else {
      const [expectedId, text] = model.shift();
      let got;
      reader.take((_, id, delivery) => (got = [id, unpack(delivery)[0] === text]));
      expect([...got, reader.unread]).toEqual([expectedId, true, model.length]);
    }
  }
});

test('a late reply from a stuck thread, whose call has already failed, is dropped', () => {
  const [mailbox, stop, onEnd] = [new Mailbox(), vi.fn(), vi.fn()];
  mailbox.send(RETURNED, 1, pack(['late']));
  readReply({ mailbox, stop, jobWith: () => undefined }, { onEnd });
  expect([mailbox.unread, stop.mock.calls, onEnd.mock.calls]).toEqual([0, [], []]);
});

test('each call is claimed whole or cancelled, never both, as the queue fills and wraps', () => {
  const [random, model, noted, claimed, unread] = [seeded(2), [], [], [], []];
  const posted = new PostedCalls((job) => noted.push(job.id));
  const thread = new CallQueue(posted.queue.buffer);
  let refusals = 0;
  for (let id = 0; id < 6000; id++) {
    const way = random();
    if (way < 0.55) {
      if (!posted.makeRoom() && ++refusals) continue;
      model.push({ id, text: id < 3000 ? textFor(id, random) : `${id}` });
      posted.post(model.at(-1), pack([model.at(-1).text]));
    } else if (way < 0.6 && model.length > 0) {
      expect(posted.cancel(model.splice(Math.floor(random() * model.length), 1)[0])).toBe(true);
    } else {
      const [call, job] = [thread.claim(1, () => true), model.shift()];
      expect(call < 0 ? undefined : thread.idOf(call)).toBe(job?.id);
      if (job) expect([claimed.push(job.id), unread.push([call, job]), posted.cancel(job)][2]).toBe(false);
    }
    // A claimed call is read some time later, and must still be whole.
    while (unread.length > 0 && random() < 0.3) {
      const [call, { text }] = unread.splice(Math.floor(random() * unread.length), 1)[0];
      expect(unpack(thread.messageOf(call))[0] === text).toBe(true);
      thread.release(call);
    }
  }
  expect([noted, posted.jobs, refusals > 0]).toEqual([claimed, model, true]);
});

test('a call that its thread died before reading holds the queue only until the pool knows', () => {
  const posted = new PostedCalls(() => {});
  while (posted.makeRoom()) posted.post({ id: 1 }, pack([]));
  new CallQueue(posted.queue.buffer).claim(7, () => true);
  posted.noteClaims();
  const rooms = [6, 7].map((thread) => (posted.releaseClaimsOf(thread), posted.makeRoom()));
  expect(rooms).toEqual([false, true]);
});

test('a batch of attachments ends where it would hold too much that its first call does not need', () => {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  const [huge, a, b] = [2 ** 26, 2 ** 24, 1].map((size) => new SharedArrayBuffer(size));
  const queued = [huge, huge, a, a, b].map((buffer, call) => [call, pack([buffer]).attachments]);
  sendBatch(port1, queued, new SeenMemory());
  expect([...receiveMessageOnPort(port2).message[0].keys()]).toEqual([0, 1, 2, 3]);
});

test('a thread is sealed only if the pool has seen all that it began, and then begins nothing', () => {
  const pool = new ThreadStatus();
  const thread = new ThreadStatus(pool.buffer);
  expect([thread.beginClaimed(), pool.trySeal(0), thread.isHeld]).toEqual([true, false, false]);
  pool.noteDirect();
  expect([thread.isHeld, thread.beginDirect(), thread.beginDirect()]).toEqual([true, true, false]);
  pool.noteDirect();
  expect([pool.trySeal(1), thread.beginClaimed(), thread.beginDirect()]).toEqual([true, false, false]);
});

test("the architecture page draws each of a thread's states and events", () => {
  const drawing = /```text\nstarting[^`]*/.exec(readFileSync(`${root}docs/architecture.md`, 'utf8'))?.[0];
  const names = Object.entries(NEXT).flatMap(([state, moves]) => [state, ...Object.keys(moves)]);
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(drawing))).toEqual([]);
});
