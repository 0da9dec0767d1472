/** Walks the parts of a value that structured cloning would copy. No walk recurses, or changes the value. */
import { kindName } from '../../../internal/check.js';

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

function isPlain(object: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(object);
  return prototype === Object.prototype || prototype === Array.prototype;
}

/** Each key and value within a container. A `Map` or `Set` gives what it holds in order, by index. */
function entriesOf(object: object): [key: string | number, value: unknown][] {
  const kind = kindName(object);
  if (kind === 'Map') return [...[...(object as Map<unknown, unknown>)].flat().entries()];
  if (kind === 'Set') return [...[...(object as Set<unknown>)].entries()];
  return kind === 'Object' || kind === 'Array' ? Object.entries(object) : [];
}

/**
 * Calls `visit` with every object within `root` that is not a plain object or array, perhaps more than once,
 * and looks inside those for which it gives `true`. It runs on every cloned call, so it keeps no record of
 * the objects that hold no others, which in a table are nearly all.
 */
export function visitUnusual(root: object, visit: (object: object) => boolean): void {
  const seen = new Set<object>();
  const stack = [root];
  for (let object; (object = stack.pop()) !== undefined;) {
    const height = stack.length;
    if (!isPlain(object)) {
      if (visit(object)) for (const [, value] of entriesOf(object)) if (isObject(value)) stack.push(value);
    } else if (Array.isArray(object) && object.length - 1 in object) {
      for (let i = 0; i < object.length; i++) if (isObject(object[i])) stack.push(object[i] as object);
    } else {
      for (const key in object) {
        const value = (object as Record<string, unknown>)[key];
        if (isObject(value)) stack.push(value);
      }
    }
    if (stack.length > height && seen.size === seen.add(object).size) stack.length = height;
  }
}

/** A copy of `root`'s containers, in which each key of `replacements` has given way to its value. */
export function copyReplacing<T extends object>(root: T, replacements: ReadonlyMap<object, unknown>): T {
  const copies = new Map<object, object>();
  const copyOf = (value: unknown): unknown => {
    if (!isObject(value)) return value;
    if (replacements.has(value)) return replacements.get(value);
    if (!copies.has(value)) {
      const kind = kindName(value);
      if (kind === 'Array') copies.set(value, new Array<unknown>((value as unknown[]).length));
      else if (kind === 'Object') copies.set(value, {});
      else if (kind === 'Map') copies.set(value, new Map());
      else if (kind === 'Set') copies.set(value, new Set());
    }
    return copies.get(value) ?? value;
  };
  const result = copyOf(root) as T;
  for (const [original, copy] of copies) {
    if (copy instanceof Map) {
      for (const [key, value] of original as Map<unknown, unknown>) copy.set(copyOf(key), copyOf(value));
    } else if (copy instanceof Set) {
      for (const value of original as Set<unknown>) copy.add(copyOf(value));
    } else {
      for (const [key, value] of Object.entries(original)) {
        if (key !== '__proto__') (copy as Record<string, unknown>)[key] = copyOf(value);
        else
          Object.defineProperty(copy, key, {
            value: copyOf(value),
            enumerable: true,
            writable: true,
            configurable: true,
          });
      }
    }
  }
  return result;
}

/** The way from `root` to `target`, such as `[0].replies`. */
export function pathTo(root: unknown, target: object): string {
  const paths = new Map<unknown, string>([[root, '']]);
  for (const [object, path] of paths) {
    if (object === target) return path;
    for (const [key, value] of entriesOf(object as object)) {
      if (isObject(value) && !paths.has(value))
        paths.set(value, path + (/^\d/.test(`${key}`) ? `[${key}]` : `.${key}`));
    }
  }
  return '';
}
