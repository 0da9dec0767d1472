import { builtin, isFake, realTimers } from './host.js';

let realImmediate: typeof setImmediate | undefined;

function findRealImmediate(): typeof setImmediate | undefined {
  const { setImmediate } = builtin('timers') ?? globalThis;
  return setImmediate && !isFake(setImmediate) ? setImmediate : undefined;
}

/** Calls back on a later turn of the real event loop, by whatever means the host has. */
export function nextTurn(callback: () => void): void {
  realImmediate ??= findRealImmediate();
  if (realImmediate) {
    realImmediate(callback);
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
