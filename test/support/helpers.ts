import { execFile } from 'node:child_process';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';
import { seeded } from '../../common/data.js';

export { heapUsed } from '../../common/figures.js';
export { seeded };

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const range = (length: number, first = 0) => Array.from({ length }, (_, i) => first + i);

/** The size of a stress test: `npm test` runs the quick one, and `npm run test:full` the full one. */
export const sized = <T>(quick: T, full: T): T => (process.env.STRESS === 'full' ? full : quick);

const realTurn = setImmediate;

/** Lets every promise that can settle do so, including those held for the event loop's turn. */
export async function flush() {
  for (let i = 0; i < 4; i++) await realTurn();
}

/** A promise's state, readable at any time. */
export function watch(promise: Promise<unknown>) {
  const state: { status: string; value?: unknown } = { status: 'pending' };
  promise.then(
    (value) => Object.assign(state, { status: 'resolved', value }),
    (value) => Object.assign(state, { status: 'rejected', value }),
  );
  return state;
}

export async function isPending(promise: Promise<unknown>) {
  const state = watch(promise);
  await flush();
  return state.status === 'pending';
}

export async function collect<T>(source: AsyncIterable<T>) {
  const values: T[] = [];
  for await (const value of source) values.push(value);
  return values;
}

/** Moves the fake clock a millisecond at a time, letting tasks run in between. */
export async function advance(ms: number) {
  for (let i = 0; i < ms; i++) {
    await flush();
    vi.advanceTimersByTime(1);
  }
  await flush();
}

export function seedRandom(seed = 1) {
  vi.spyOn(Math, 'random').mockImplementation(seeded(seed));
}

export async function isCollected(ref: WeakRef<object>) {
  await flush();
  globalThis.gc();
  return ref.deref() === undefined;
}

/** Runs a program to its end. One that hangs is killed, and its code is null. */
export function run(
  command: string,
  args: string[],
  { input = '', ...options }: Record<string, unknown> = {},
) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const settings = { cwd: root, timeout: 50_000, maxBuffer: 2 ** 28, ...options };
    const child = execFile(command, args, settings, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

export const runNode = (args: string[], options?: Record<string, unknown>) =>
  run(process.execPath, args, options);

/** Runs module code in a new process, with the library as `m`. */
export const runCode = (code: string, flags: string[] = []) =>
  runNode([
    ...flags,
    '--input-type=module',
    '-e',
    `import * as m from '${process.env.LIBRARY ?? 'millrace'}';\n${code}`,
  ]);

export const printed = (stdout: string) => ({ code: 0, stdout, stderr: '' });

/** The process warnings from now on, which are not printed. */
export function warnings() {
  const texts = [];
  vi.spyOn(process, 'emitWarning').mockImplementation((text) => void texts.push(text));
  return texts;
}

/** Whether a view is the whole of its ArrayBuffer, so that transferring that harms no other value. */
export const ownsItsMemory = (view) => view.byteLength === view.buffer.byteLength;
