import { builtin } from '../host.js';
import { isFake } from './fake-timers.js';
import { realTimers } from './real-time-timer.js';

let realSetImmediate: typeof setImmediate | undefined;

function findRealSetImmediate(): typeof setImmediate | undefined {
  const { setImmediate } = builtin('timers') ?? globalThis;
  return setImmediate && !isFake(setImmediate) ? setImmediate : undefined;
}

/** Calls back on a later turn of the real event loop, whichever clock is in use. */
export function nextTurn(callback: () => void): void {
  realSetImmediate ??= findRealSetImmediate();
  if (realSetImmediate) {
    realSetImmediate(callback);
  } else if (globalThis.MessageChannel) {
    const { port1, port2 } = new MessageChannel();
    (port1 as unknown as { onmessage: () => void }).onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(0);
  } else {
    const { setTimeout } = realTimers();
    setTimeout(callback);
  }
}
