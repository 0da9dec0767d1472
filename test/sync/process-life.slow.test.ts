// What scopes do to the life of a real process.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { withCancel, withShutdown } from 'millrace';
import { describe, expect, test } from 'vitest';
import { printed, root, runCode } from '../support/helpers.js';
import { module } from '../workers/support.js';

const PRELUDE = `import { once } from 'node:events';
  const any = (signal) => AbortSignal.any([signal, new AbortController().signal]);
  const receive = (signal) => new m.Channel().receive({ signal }).catch(() => {});`;

// Each step begins with nothing else alive, so the process exits under one that does not hold it.
test.concurrent.each([
  ['at once', ''],
  ['after the scope has been found idle', 'await m.sleep(70);'],
])('a timeout holds the process under whatever waits for it, %s', async (_, delay) => {
  const code = `${PRELUDE}
    const uses = [
      (signal) => receive(m.withCancel(signal).signal),
      (signal) => receive(any(signal)),
      (signal) => receive(m.withCancel(any(signal)).signal),
      (signal) => m.select([any(signal)]),
      (signal) => m.Channel.from(new m.Channel(), { signal: any(signal) }).stopped,
      (signal) => once(new m.TaskGroup({ signal }).signal, 'abort'),
    ];
    for (const use of uses) {
      const { signal } = m.withTimeout(new AbortController().signal, 130);
      ${delay}
      const waiting = signal.aborted || use(signal);
      setImmediate(gc);
      await waiting;
      console.log(signal.reason.name);
    }`;
  expect(await runCode(code, ['--expose-gc'])).toEqual(printed('TimeoutError\n'.repeat(6)));
});

test.concurrent(
  'a listener that is added with its scope never lets the process think of exiting',
  async () => {
    const code = `${PRELUDE}
    process.on('beforeExit', () => console.log('idle'));
    await once(m.withTimeout(undefined, 130).signal, 'abort');
    console.log('timed out');`;
    expect(await runCode(code)).toEqual(printed('timed out\nidle\n'));
  },
);

test.concurrent('scopes that nothing waits for hold no process, and never warn', async () => {
  const code = `${PRELUDE}
    const { signal } = m.withTimeout(new AbortController().signal, 1e7);
    m.withCancel(signal);
    for (const each of [signal, any(signal)]) await m.sleep(1, { signal: each });
    await once(signal, 'abort', { signal: m.withTimeout(undefined, 60).signal }).catch(() => {});
    const shutdown = m.withShutdown();
    m.afterAbort(shutdown.signal, () => {});
    await m.sleep(1, { signal: shutdown.signal });
    const plain = m.withCancel().signal;
    receive(plain);
    for (let i = 0; i < 50; i++) plain.addEventListener('abort', () => {});`;
  expect(await runCode(code)).toEqual(printed(''));
});

test.concurrent(
  'a scope that is cancelled after it was found idle leaves nothing on the process',
  async () => {
    const code = `${PRELUDE}
    const { cancel } = m.withTimeout(undefined, 1e7);
    await m.sleep(70);
    const before = process.listenerCount('beforeExit');
    cancel();
    receive(new AbortController().signal);
    console.log(before - process.listenerCount('beforeExit'));`;
    expect(await runCode(code)).toEqual(printed('1\n'));
  },
);

test.concurrent(
  'cancelling one of two idle scopes leaves the process to the listener of the other',
  async () => {
    const code = `${PRELUDE}
    const [cancelled, kept] = [m.withTimeout(undefined, 1e7), m.withTimeout(undefined, 400)];
    await m.sleep(70);
    cancelled.cancel();
    await (kept.signal.aborted || once(kept.signal, 'abort'));
    console.log(kept.signal.reason.name);`;
    expect(await runCode(code)).toEqual(printed('TimeoutError\n'));
  },
);

describe('withShutdown', () => {
  /** Starts a service that drains for ever, and gives it once it has heard its first SIGINT. */
  async function interrupted(onFirst) {
    const code = `import * as m from 'millrace';
      const scope = m.withShutdown();
      const picked = m.select([m.withCancel(scope.signal).signal]);
      console.log('ready');
      const { code, signal } = (await picked).value;
      setInterval(() => {}, 1000);
      ${onFirst}
      // The echo, and then a time by which the next signal is no longer one.
      process.kill(process.pid, 'SIGINT');
      await m.sleep(550);
      await m.sleep(10);
      console.log(code, signal);`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', code], { cwd: root });
    const exit = once(child, 'exit');
    await once(child.stdout, 'data');
    child.kill('SIGINT');
    return { child, exit, said: `${await Promise.race([once(child.stdout, 'data'), exit])}` };
  }

  const STALL = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 520);';

  test.concurrent.each([
    ['', ''],
    [', even if the scope is cancelled at once', 'scope.cancel();'],
    [', even if the thread is busy when it comes', STALL],
  ])('an echo is the same request%s, and a later signal kills', async (_, onFirst) => {
    const { child, exit, said } = await interrupted(onFirst);
    child.kill('SIGTERM');
    expect([said, await exit]).toEqual(['ERR_SHUTDOWN SIGINT\n', [null, 'SIGTERM']]);
  });

  test.concurrent(
    "a pool's stream that waits for its reader keeps the process until the request",
    async () => {
      const code = `const pool = new m.WorkerPool({ module: '${module}', threads: 1 });
      const { signal } = m.withShutdown();
      const stream = pool.stream('count', [Infinity, [0, 0]], { signal });
      await stream.receive();
      setTimeout(() => process.kill(process.pid, 'SIGTERM'), 300).unref();
      await stream.stopped;
      console.log(signal.reason.code);`;
      expect(await runCode(code)).toEqual(printed('ERR_SHUTDOWN\n'));
    },
  );

  test('it stops listening when it is cancelled, or its parent is', async () => {
    const parent = withCancel();
    const [own] = [undefined, parent.signal].map((signal) => withShutdown(signal, { on: ['SIGUSR2'] }));
    const counts = [() => {}, own.cancel, parent.cancel].map(
      (end) => (end(), process.listenerCount('SIGUSR2')),
    );
    expect(counts).toEqual([2, 1, 0]);
  });
});
