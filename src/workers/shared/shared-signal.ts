/**
 * Mirrors an `AbortSignal` on another thread. The layout is a state word, the length of the reason, and then the
 * reason. The state is in shared memory, so that even a loop which never yields can see the abort.
 */
import { newController, onAbort, reasonOf } from '../../internal/cancel.js';
import { countSharedBuffer } from '../gc-pressure.js';
import { decodeReason, encodeReason } from './reason.js';
import { REASON_BYTES } from './ring.js';

const STATE = 0;
const LENGTH = 1;
const REASON_AT = 8;

const LIVE = 0;
const ABORTED = 1;
/** The sender has stopped forwarding aborts. */
const RELEASED = 2;

/** Returns the memory from which `followSignal` creates a signal, and a function that stops forwarding aborts. */
export function publishSignal(signal: AbortSignal): [buffer: SharedArrayBuffer, release: () => void] {
  const buffer = new SharedArrayBuffer(REASON_AT + REASON_BYTES);
  countSharedBuffer(buffer);
  const words = new Int32Array(buffer, 0, 2);
  const end = (state: number): void => {
    Atomics.compareExchange(words, STATE, LIVE, state);
    Atomics.notify(words, STATE);
  };
  const abort = (reason: unknown): void => {
    const bytes = encodeReason(reason);
    new Uint8Array(buffer, REASON_AT).set(bytes);
    words[LENGTH] = bytes.length;
    end(ABORTED);
  };
  const unlisten = signal.aborted ? abort(reasonOf(signal)) : onAbort(signal, abort);
  return [buffer, () => (unlisten?.(), end(RELEASED))];
}

/**
 * Returns a native signal, which `fetch` and Node's functions accept. It checks the shared memory whenever it is
 * read.
 */
export function followSignal(buffer: SharedArrayBuffer): AbortSignal {
  const words = new Int32Array(buffer, 0, 2);
  const controller = newController();
  const { signal } = controller;
  const prototype = Object.getPrototypeOf(signal) as object;
  let aborted = false;
  const catchUp = (): void => {
    if (aborted || Atomics.load(words, STATE) !== ABORTED) return;
    aborted = true;
    controller.abort(decodeReason(new Uint8Array(buffer, REASON_AT, words[LENGTH]).slice()));
  };
  for (const key of ['aborted', 'reason', 'throwIfAborted']) {
    const get = (): unknown => (catchUp(), Reflect.get(prototype, key, signal));
    Object.defineProperty(signal, key, { get, configurable: true });
  }
  void Promise.resolve(Atomics.waitAsync(words, STATE, LIVE).value).then(catchUp);
  return signal;
}
