/** Makes the host's timers and clocks follow whichever run calls them. */
import { syncBuiltinESMExports } from 'node:module';
import nodeTimers from 'node:timers';
import nodePromises from 'node:timers/promises';
import { realFunctionBehind } from '../../internal/time/fake-timers.js';
import { divertClocks } from './clocks.js';
import { divert, type Virtual } from './divert.js';
import { intercept } from './patch.js';
import * as promises from './timer-promises.js';
import { clearImmediate, clearTimer, timersOf } from './timers.js';

const CLEARS = { clearTimeout: clearTimer, clearInterval: clearTimer, clearImmediate };

/** The global `setTimeout` just after it was diverted. */
let ours: unknown;
/** Whether the global `setTimeout` returns a number, as jsdom's does. */
let returnsNumbers: boolean | undefined;

/** Whether a test has since installed other fake timers on top of the virtual clock. */
export const isTimeTakenOver = (): boolean => setTimeout !== ours;

function probeGlobalTimers(): boolean {
  if (setTimeout === nodeTimers.setTimeout || !('window' in globalThis)) return false;
  const probe = setTimeout(() => {});
  clearTimeout(probe);
  return typeof probe === 'number';
}

function callbackTimers(asNumbers: boolean): Record<string, Virtual> {
  const setter =
    (name: 'setTimeout' | 'setInterval'): Virtual =>
    (run, callback, ms, ...args) => {
      const handle = timersOf(run).set(name, callback, ms, args);
      return asNumbers && typeof handle === 'object' ? Number(handle) : handle;
    };
  return {
    setTimeout: setter('setTimeout'),
    setInterval: setter('setInterval'),
    setImmediate: (run, callback, ...args) => timersOf(run).setImmediate(callback, args),
  };
}

function divertTimers(): (() => void)[] {
  const { setTimeout: wait, setImmediate, setInterval, timeoutSignal } = promises;
  // jest's fakes hold back `nextTick` callbacks until the test advances their clock, which a run never does.
  const realTick = realFunctionBehind(process.nextTick, 'nextTick');
  return [
    ...divert(globalThis, callbackTimers((returnsNumbers ??= probeGlobalTimers()))),
    ...divert(nodeTimers, callbackTimers(false)),
    // A callback from outside the run may clear one of its timers.
    ...[globalThis, nodeTimers].flatMap((owner) =>
      Object.entries(CLEARS).map(([name, clear]) => intercept(owner, name, ([handle]) => clear(handle))),
    ),
    ...divert(nodePromises, { setTimeout: wait, setImmediate, setInterval }),
    ...divert(nodePromises.scheduler, {
      wait: (run, ms, options) => wait(run, ms, undefined, options),
      yield: (run) => setImmediate(run, undefined),
    }),
    ...divert(globalThis, { queueMicrotask: (run, callback) => timersOf(run).queueMicrotask(callback) }),
    ...(realTick ? divert(process, { nextTick: (_, callback, ...args) => realTick(callback, ...args) }) : []),
    ...divert(AbortSignal, { timeout: timeoutSignal }),
  ];
}

/** Returns a function that undoes it. */
export function divertTime(): () => void {
  const undos = [...divertTimers(), ...divertClocks()];
  ours = setTimeout;
  syncBuiltinESMExports();
  return () => {
    for (const undo of undos.reverse()) undo();
    syncBuiltinESMExports();
  };
}
