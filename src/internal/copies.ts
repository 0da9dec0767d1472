/**
 * Lets several copies of the package work together on one thread. That is the usual case in a bundle: a pool's
 * thread runs one copy, and the task module brings another.
 */

/**
 * A class with a name that survives minification. The key is a string, because bundlers never drop an unused class
 * that has a computed symbol key.
 */
interface Branded {
  readonly prototype: object;
  readonly '~brand': string;
}

/**
 * `Symbol.hasInstance` for a branded class: it also accepts instances from another copy of the package. A user's
 * subclass keeps the usual rule.
 */
export function hasInstance(Class: Branded, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (Object.prototype.isPrototypeOf.call(Class.prototype, value)) return true;
  const prototype = Object.getPrototypeOf(value) as { constructor?: Partial<Branded> } | null;
  return Object.hasOwn(Class, '~brand') && prototype?.constructor?.['~brand'] === Class['~brand'];
}

/**
 * A variable that every copy of the package on this thread shares. Its name and type must stay compatible between
 * versions.
 */
export function threadVariable<T>(name: string): { value: T | undefined } {
  const key = Symbol.for(`millrace.${name}`);
  const variable = (Reflect.get(globalThis, key) as { value: T | undefined } | undefined) ?? {
    value: undefined,
  };
  Reflect.defineProperty(globalThis, key, { value: variable }); // It does not throw if globalThis is frozen.
  return variable;
}
