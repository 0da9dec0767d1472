import { cpSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as m from 'millrace';
import { explore, simulate } from 'millrace/testing';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { range, root, runNode } from '../support/helpers.js';
import { buggy, FAULT_RACES, RACES } from './races.js';
import { STORIES } from './stories.js';
import { bodyOf, failureOf, withoutSearchLimit } from './support.js';

withoutSearchLimit();

test('the reports read as reports.txt has them', async () => {
  let text = '';
  for (const [title, story] of Object.entries(STORIES)) {
    const { code, message } = await failureOf(simulate(story, { maxSteps: 200 }));
    text += `======== ${title}: ${code}\n\n${message.replaceAll('test/testing/', '')}\n\n`;
  }
  await expect(text).toMatchFileSnapshot('reports.txt');
});

test('the reports on races read as race-reports.txt has them', async () => {
  const chosen = /lost update|cache that is filled|charge|poll that|retry of|no timeout/;
  let text = '';
  for (const [title, race] of Object.entries({ ...RACES, ...FAULT_RACES }).filter(([title]) =>
    chosen.test(title),
  )) {
    const found = await failureOf(explore(buggy(race)));
    // Node words a failed assertion differently from one version to the next.
    const report = bodyOf(found).replace(
      /^The test threw: AssertionError[^]*?\n(?= {2}\S*races\.js)/,
      'The test threw\n',
    );
    text += `======== ${title}: ${found.code}\n\n${report.replaceAll('test/testing/', '')}\n\n`;
  }
  await expect(text).toMatchFileSnapshot('race-reports.txt');
});

/** Who takes each step, and the first argument of its call. */
async function labelsIn(body) {
  const { message } = await failureOf(
    simulate((sim) => body(sim.wrap({ get() {} }).get).then(expect.unreachable)),
  );
  return [...message.matchAll(/ms {2}(.+?) +fake\.get\('(\w+)'/g)]
    .map(([, who, id]) => `${id}: ${who}`)
    .sort();
}

describe('concurrent calls', () => {
  const twice = (get, id) => get(`${id}1`).then(() => get(`${id}2`));
  const ofTwo = ['a1: call 1', 'a2: call 1', 'b1: call 2', 'b2: call 2'];

  test('are numbered, and what comes before and after them is the test', async () => {
    const body = async (get) => {
      await get('before');
      await Promise.all([twice(get, 'a'), twice(get, 'b')]);
      await get('then');
    };
    expect(await labelsIn(body)).toEqual([...ofTwo, 'before: the test', 'then: the test'].sort());
  });

  test('keep their numbers if they begin with a plain await', async () => {
    const call = (get, id) => Promise.resolve().then(() => twice(get, id));
    expect(await labelsIn((get) => Promise.all([call(get, 'a'), call(get, 'b')]))).toEqual(ofTwo);
  });

  test('keep their numbers through helpers', async () => {
    const call = (get, id) => twice(get, id).then(() => get(`${id}3`));
    const labels = await labelsIn((get) => Promise.all([call(get, 'a'), call(get, 'b')]));
    expect(labels).toEqual([...ofTwo, 'a3: call 1', 'b3: call 2'].sort());
  });

  test('keep their numbers through races with timeouts, beside a timer of the test', async () => {
    async function timed(answer, timer?) {
      const late = new Promise((_, reject) => (timer = setTimeout(reject, 100)));
      return Promise.race([answer, late]).finally(() => clearTimeout(timer));
    }
    async function body(get) {
      const timer = setTimeout(() => {}, 100);
      await Promise.all([...'ab'].map((id) => twice((key) => timed(get(key)), id)));
      clearTimeout(timer);
      await get('then');
    }
    expect(await labelsIn(body)).toEqual([...ofTwo, 'then: the test']);
  });

  test('are not made up for calls that follow each other', async () => {
    const labels = await labelsIn((get) => twice(get, 'a').then(() => twice(get, 'b')));
    expect(labels).toEqual(['a1', 'a2', 'b1', 'b2'].map((id) => `${id}: the test`));
  });
});

test('a call shows its arguments and its answer as they were then, in one short line', async () => {
  const { message } = await failureOf(
    simulate(async (sim) => {
      const row = { count: 1 };
      const db = sim.wrap({ save: () => row, drop: () => JSON.parse('') }, { name: 'db' });
      await db.save(row, 'x\n'.repeat(500));
      row.count++;
      await db.drop();
    }),
  );
  expect(message).toMatch(/db\.save\(\{ count: 1 }, '.{59}…\) → \{ count: 1 } /);
  expect(message).toContain('db.drop() throws SyntaxError: ');
});

describe('a hang on a plain promise shows the innermost await', () => {
  const never = new Promise(() => {});
  const STUCK = {
    async 'after an operation that went well'(sim) {
      await sim.pause();
      await never; // stuck
    },
    async 'that an operation should have settled'(sim) {
      await new Promise((resolve) => sim.pause().then(() => resolve)); // stuck
    },
    async 'after a thousand others'() {
      for (const _ of range(1000)) await null;
      await never; // stuck
    },
  };

  // A task that outlasts the test is reported at once, where the test itself gets a second of real time.
  test.each(Object.keys(STUCK))('%s', async (name) => {
    async function caller(sim) {
      await null;
      await STUCK[name](sim); // caller
    }
    const { message } = await failureOf(simulate((sim) => void m.go(caller, sim)));
    expect(message).toMatch(/awaits a plain promise\n.*\/\/ stuck\n.*\/\/ caller\n {2}task 1/);
  });

  test('beside a wait in the background', async () => {
    const { message } = await failureOf(
      simulate((sim) => (new m.Channel().receive(), STUCK['after an operation that went well'](sim))),
    );
    expect(message).toMatch(/also awaits a plain promise\n.*\/\/ stuck/);
  });
});

test.concurrent.for(['mjs', 'cjs'])(
  'places are found in any folder, from a .%s file',
  async (extension, { expect, onTestFinished }) => {
    const top = realpathSync(temporaryFolder(onTestFinished));
    const project = join(top, 'node_modules', 'My Files (old) 100% #1 é');
    const library = join(project, 'node_modules', 'millrace');
    const name = join('..tests (a) node:b', `my_node_modules.${extension}`);
    cpSync(join(root, 'dist'), join(library, 'dist'), {
      recursive: true,
      filter: (path) => !/\.d\.c?ts$/.test(path),
    });
    symlinkSync(join(root, 'node_modules'), join(library, 'node_modules'));
    cpSync(join(root, 'package.json'), join(library, 'package.json'));
    mkdirSync(join(project, name, '..'));
    const load = (entry) =>
      extension === 'mjs'
        ? `await import('millrace/${entry}')`
        : `require('./../node_modules/millrace/dist/${entry}.cjs')`;
    writeFileSync(
      join(project, name),
      `const [{ Channel }, { simulate }] = [${load('channel')}, ${load('testing')}];
    const steps = { async 'wait (for ever)'() { await new Channel().receive(); } };
    simulate(() => steps['wait (for ever)']()).catch((error) => console.log(error.message, '\\n' + error.blocked[0].stack));`,
    );
    const { stdout, stderr } = await runNode([name], { cwd: project });
    expect(stderr).toBe('');
    expect(stdout).toContain(`#1\n    ${name}:2:69  const steps = {`);
    expect(stdout).toContain(`\n    ${name}:3:`);
    expect(stdout).toMatch(/simulate\(test\); \n +at .*wait \(for ever\)/);
  },
);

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
