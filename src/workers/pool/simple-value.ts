import { types } from 'node:util';

/** Past this many values, cloning costs far more than the detour that this check saves. */
const MOST_VALUES = 64;

/** Whether `root` is a few primitives in plain objects and arrays, and so is sure to clone. */
export function isSimple(root: unknown): boolean {
  const values = [root];
  for (const value of values) {
    if (typeof value === 'function' || typeof value === 'symbol') return false;
    if (typeof value !== 'object' || value === null) continue;
    if (types.isProxy(value) || (value as unknown[]).length > MOST_VALUES) return false;
    if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return false;
    for (const key in value)
      if (values.push((value as Record<string, unknown>)[key]) > MOST_VALUES) return false;
  }
  return true;
}
