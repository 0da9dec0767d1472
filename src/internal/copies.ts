/**
 * What lets several copies of the package work together on one thread. That is the usual case in a bundle: a pool's
 * thread runs one copy, and the task module brings another.
 */

/** The key under which a class's prototype names the class. Unlike `name`, it survives minification. */
export const BRAND: unique symbol = /* @__PURE__ */ Symbol.for('millrace.brand');

type Branded = { [BRAND]?: string } | null;

/** `Symbol.hasInstance` for a branded class, which accepts another copy's instances. A subclass keeps the usual rule. */
export function hasInstance(Class: { prototype: object }, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const { prototype } = Class;
  if (Object.prototype.isPrototypeOf.call(prototype, value)) return true;
  return (
    Object.hasOwn(prototype, BRAND) &&
    (Object.getPrototypeOf(value) as Branded)?.[BRAND] === (prototype as Branded)![BRAND]
  );
}

/** A variable that every copy of the package on this thread sees. Its name and type are a contract between versions. */
export function threadVariable<T>(name: string): { value: T | undefined } {
  const key = Symbol.for(`millrace.${name}`);
  const variable = (Reflect.get(globalThis, key) as { value: T | undefined } | undefined) ?? {
    value: undefined,
  };
  Reflect.defineProperty(globalThis, key, { value: variable }); // It does not throw if globalThis is frozen.
  return variable;
}
