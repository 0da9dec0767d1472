/**
 * Has the host's timers and clocks follow a run. Each call goes by who makes it: a task of the run gets the virtual clock, and
 * anyone else, such as the test runner, gets what was there before, be it real or another tool's fake. So a module that keeps
 * one of these functions goes on working after the run.
 */
import { syncBuiltinESMExports } from 'node:module';
import perfHooks from 'node:perf_hooks';
import nodeTimers from 'node:timers';
import nodePromises from 'node:timers/promises';
import { currentRun, type Run } from '../run.js';
import { patch } from './patch.js';
import * as promises from './timer-promises.js';
import { NOT_OURS, timersOf } from './timers.js';

type Virtual = (run: Run, ...args: never[]) => unknown;

const CALLBACK_TIMERS: Record<string, Virtual> = {
  setTimeout: (run, callback, ms, ...args) => timersOf(run).setTimeout(callback, ms, args),
  setInterval: (run, callback, ms, ...args) => timersOf(run).setInterval(callback, ms, args),
  setImmediate: (run, callback, ...args) => timersOf(run).setImmediate(callback, args),
};
const CLEARS = ['clearTimeout', 'clearInterval', 'clearImmediate'];

/** The run whose timers a clear may mean. A callback from outside may clear one too. */
let latest: Run | undefined;
/** The global `setTimeout` as it was diverted. */
let ours: unknown;

/** Whether a test has since put other fakes over the virtual clock. */
export const isTimeTakenOver = (): boolean => setTimeout !== ours;

function divertedDate(): DateConstructor {
  const host = Date;
  const now = (): number => currentRun()?.clock.date ?? host.now();
  const diverted: DateConstructor = new Proxy(host, {
    apply: () => new host(now()).toString(),
    construct: (_, args, kind) =>
      Reflect.construct(host, args.length > 0 ? args : [now()], kind === diverted ? host : kind),
    get: (_, key) => (key === 'now' && currentRun() ? now : Reflect.get(host, key)),
  });
  return diverted;
}

/** Gives the way to undo it. */
export function divertTime(): () => void {
  const undos = [patch(globalThis, 'Date', divertedDate())];

  /** `call` gives `NOT_OURS` to leave the call to the host. */
  function intercept(owner: object, name: string, call: (args: never[]) => unknown): void {
    const host: unknown = Reflect.get(owner, name);
    if (typeof host !== 'function') return; // jsdom has no `setImmediate`.
    const apply = (_: unknown, self: unknown, args: never[]): unknown => {
      const result = call(args);
      return result === NOT_OURS ? Reflect.apply(host, self, args) : result;
    };
    undos.push(patch(owner, name, new Proxy(host, { apply })));
  }

  function divert(owner: object, virtuals: Record<string, Virtual>): void {
    for (const [name, virtual] of Object.entries(virtuals)) {
      intercept(owner, name, (args) => {
        const run = currentRun();
        return run ? virtual((latest = run), ...args) : NOT_OURS;
      });
    }
  }

  for (const owner of [globalThis, nodeTimers]) {
    divert(owner, CALLBACK_TIMERS);
    for (const name of CLEARS)
      intercept(owner, name, ([handle]) => (latest ? timersOf(latest).clear(handle) : NOT_OURS));
  }
  const { setTimeout: wait, setImmediate, setInterval, timeoutSignal } = promises;
  divert(nodePromises, { setTimeout: wait, setImmediate, setInterval });
  divert(nodePromises.scheduler, {
    wait: (run, ms, options) => wait(run, ms, undefined, options),
    yield: setImmediate,
  });
  divert(globalThis, { queueMicrotask: (run, callback) => timersOf(run).queueMicrotask(callback) });
  // jest's fakes hold ticks until the test moves their clock, which a run never does.
  const realTick = (process.nextTick as { clock?: { _nextTick?: typeof process.nextTick } }).clock?._nextTick;
  if (realTick) divert(process, { nextTick: (_, callback, ...args) => realTick(callback, ...args) });
  divert(AbortSignal, { timeout: timeoutSignal });
  for (const owner of new Set([performance, perfHooks.performance]))
    divert(owner, { now: (run) => run.elapsed });
  ours = setTimeout;
  syncBuiltinESMExports();

  return () => {
    for (const undo of undos) undo();
    latest = undefined;
    syncBuiltinESMExports();
  };
}
