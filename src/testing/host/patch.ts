/** Replaces properties of the host. Each function returns another that restores the original. */

type Undo = () => void;

/** Returned instead of a result, to let the host handle the call or reject it with its own error. */
export const NOT_OURS = Symbol();

/** The undo function does nothing if someone else has replaced the property since. */
function redefine(owner: object, key: string, how: { value: unknown } | { get(): unknown }): Undo {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const rest = 'value' in how ? { writable: true } : { set: own?.set };
  Reflect.defineProperty(owner, key, {
    ...how,
    ...rest,
    configurable: true,
    enumerable: own?.enumerable ?? false,
  });
  return () => {
    const now = Object.getOwnPropertyDescriptor(owner, key);
    if ('value' in how ? now?.value !== how.value : now?.get !== how.get) return;
    if (own) Object.defineProperty(owner, key, own);
    else Reflect.deleteProperty(owner, key);
  };
}

export const patch = (owner: object, key: string, value: unknown): Undo => redefine(owner, key, { value });

/** Intercepts a host function with `call`, if the host has that function. `call` may return `NOT_OURS`. */
export function intercept(
  owner: object,
  name: string,
  call: (args: never[], callHost: (...args: unknown[]) => never) => unknown,
): Undo {
  const host: unknown = Reflect.get(owner, name);
  if (typeof host !== 'function') return () => {}; // jsdom has no `setImmediate`.
  const apply = (_: unknown, self: unknown, args: never[]): unknown => {
    const result = call(args, (...others) => Reflect.apply(host, self, others) as never);
    return result === NOT_OURS ? Reflect.apply(host, self, args) : result;
  };
  return patch(owner, name, new Proxy(host, { apply }));
}

/** Passes the value of a host property through `change` whenever it is read. */
export function interceptGetter(owner: object, name: string, change: (value: never) => unknown): Undo {
  const host = Object.create(Reflect.getPrototypeOf(owner)) as object;
  const own = Object.getOwnPropertyDescriptor(owner, name);
  if (own?.configurable === false) return () => {};
  if (own) Object.defineProperty(host, name, own);
  return redefine(owner, name, {
    get() {
      return change(Reflect.get(host, name, this) as never);
    },
  });
}
