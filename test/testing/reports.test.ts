import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { STORIES } from './stories.js';
import { failureOf } from './support.js';

test('the reports read as reports.txt has them', async () => {
  let text = '';
  for (const [title, story] of Object.entries(STORIES)) {
    const { code, message } = await failureOf(simulate(story, { maxSteps: 200 }));
    text += `======== ${title}: ${code}\n\n${message.replaceAll('test/testing/', '')}\n\n`;
  }
  await expect(text).toMatchFileSnapshot('reports.txt');
});

test('blocked has each wait as trackWaits gives it, and where its lock was taken', async () => {
  const lock = new m.RWMutex({ name: 'config' });
  const firstReader = () => lock.rLock();
  const secondReader = () => lock.rLock();
  const leaver = () => lock.withRLock(() => m.sleep(2));
  let tracked;
  const { blocked } = await failureOf(
    simulate(async () => {
      const tracker = m.trackWaits();
      await Promise.all([firstReader, leaver, secondReader].map((fn) => m.go(fn)));
      void lock.lock();
      await m.sleep(3);
      void new m.Channel(0, { name: 'jobs' }).send(1);
      tracked = tracker.blocked();
      tracker.stop();
    }),
  );
  const brief = ({ stack, holder: _, ...rest }) => ({ ...rest, frame: stack.split('\n')[0] });
  expect(blocked.map(brief)).toEqual(tracked.map(brief));
  expect(blocked).toMatchObject([{ name: 'config', waitedMs: 3 }, { name: 'jobs' }]);
  expect(blocked[0].holder.match(/\w+Reader|leaver/g)).toEqual(['firstReader', 'secondReader']);
  expect(blocked[1]).not.toHaveProperty('holder');
});

test('of two calls of one task that hold a lock, the one that has not released it is the holder', async () => {
  const lock = new m.RWMutex();
  const leaver = () => lock.withRLock(() => m.sleep(2));
  const stayer = () => lock.rLock();
  const { blocked } = await failureOf(simulate(() => Promise.all([leaver(), stayer(), lock.lock()])));
  expect(blocked[0].holder.match(/leaver|stayer/g)).toEqual(['stayer']);
});

test('a trySend or tryReceive that succeeds is among the steps', async () => {
  const { message } = await failureOf(
    simulate(() => {
      const jobs = new m.Channel(1, { name: 'jobs' });
      for (const _ of range(2)) jobs.trySend(1);
      for (const _ of range(2)) jobs.tryReceive();
      return jobs.receive();
    }),
  );
  expect(message.match(/(sends on|receives from)(?= channel "jobs")/g)).toEqual([
    'sends on',
    'receives from',
  ]);
});

test('a program that has turned stack traces off gets the same report', async ({ onTestFinished }) => {
  const stuck = () => new m.Channel().receive();
  const usual = await failureOf(simulate(stuck));
  const { stackTraceLimit } = Error;
  onTestFinished(() => void (Error.stackTraceLimit = stackTraceLimit));
  Error.stackTraceLimit = 0;
  expect((await failureOf(simulate(stuck))).message).toBe(usual.message);
});

test('the line to paste names the test and its seed', async () => {
  const unlucky = (sim) => expect(sim.random()).toBeLessThan(0.95);
  const { message, seed } = await failureOf(explore(unlucky));
  expect(message.split('\n').at(-1)).toBe(`  await simulate(unlucky, { seed: ${seed} });`);
});

test('a ring of a thousand tasks gives a report of a few screens', async () => {
  const { message, blocked } = await failureOf(
    simulate(() => {
      const locks = range(1000).map(() => new m.Mutex());
      for (const [i, lock] of locks.entries())
        void m.go(() => lock.lock().then(() => locks.at(i - 1).lock()));
    }),
  );
  expect(message).toMatch(/A cycle:\n(.* holds\n){12} {2}and 988 more\n[^]*992 more are in error.blocked/);
  expect([blocked.length, message.split('\n').length < 130]).toEqual([1000, true]);
});
