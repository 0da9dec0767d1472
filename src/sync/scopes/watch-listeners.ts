/** A signal cannot be asked to say when it gains or loses a listener, so ours have two methods wrapped. */

interface Watch {
  listeners: Set<unknown>;
  onChange(change: number): void;
}

type Method = 'addEventListener' | 'removeEventListener';

const WATCH = /* @__PURE__ */ Symbol('listeners');

function wrapped(method: Method): PropertyDescriptor {
  function value(this: AbortSignal & { [WATCH]: Watch }, ...args: Parameters<AbortSignal[Method]>): void {
    (Object.getPrototypeOf(this) as AbortSignal)[method].apply(this, args);
    const [type, listener] = args;
    const { listeners, onChange } = this[WATCH];
    const before = listeners.size;
    if (type === 'abort') listeners[method === 'addEventListener' ? 'add' : 'delete'](listener);
    if (listeners.size !== before) onChange(listeners.size - before);
  }
  return { value, configurable: true, writable: true };
}

const ADD = /* @__PURE__ */ wrapped('addEventListener');
const REMOVE = /* @__PURE__ */ wrapped('removeEventListener');

/** Calls `onChange` with 1 when `signal` gains an abort listener, and with -1 when it loses one. */
export function watchListeners(signal: AbortSignal, onChange: Watch['onChange']): void {
  Object.defineProperty(signal, WATCH, { value: { listeners: new Set(), onChange } });
  Object.defineProperty(signal, 'addEventListener', ADD);
  Object.defineProperty(signal, 'removeEventListener', REMOVE);
}
