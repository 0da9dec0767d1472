import { fakes } from './clock.js';
import { builtin } from './host.js';

/** Calls back on a later turn of the real event loop, by whatever means the host has. */
export function nextTurn(callback: () => void): void {
  const { setImmediate, setTimeout } = fakes?.real ?? builtin('timers') ?? globalThis;
  if (setImmediate) {
    setImmediate(callback);
  } else if (globalThis.MessageChannel) {
    const { port1, port2 } = new MessageChannel();
    (port1 as unknown as { onmessage: () => void }).onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(0);
  } else {
    setTimeout(callback);
  }
}
