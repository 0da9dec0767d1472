import { expect, test } from 'vitest';
import { printed, runCode } from '../support/helpers.js';

test('it names each blocked operation and its call site, and fails the process', async () => {
  const { code, stderr } = await runCode(`m.reportDeadlocks();
    const jobs = new m.Channel(0, { name: 'jobs' }), lock = new m.Mutex();
    (function stuckSender() { jobs.send(1); })();
    m.select([new m.Channel(), jobs.sending(2)]); lock.lock(); lock.lock();`);
  expect(code).toBe(1);
  expect(stderr).toMatch(/3 operations are still blocked\n {2}send on "jobs"\n\s+at stuckSender .*:4:/);
  expect(stderr).toContain('select on an unnamed channel, "jobs"');
  expect(stderr).toContain('Mutex.lock');
});

test('it reports a blocked top-level await', async () => {
  const { code, stderr } = await runCode('m.reportDeadlocks(); await new m.Channel().receive();');
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining('receive on an unnamed channel')]);
});

test.each([
  'm.reportDeadlocks(); const c = new m.Channel(); c.send(1); await c.receive(); await m.sleep(1);',
  'm.reportDeadlocks(); new m.Channel().send(1); process.exit();',
  'const stop = m.reportDeadlocks(); new m.Channel().send(1); stop();',
])('it is silent for: %s', async (code) => {
  expect(await runCode(code)).toEqual(printed(''));
});
