import { show } from './check.js';

/** The first thing within `value` that would not come back from JSON as it is, and the path to it. */
function findUnfaithful(value: unknown): [path: string, value: unknown] | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return undefined;
  if (typeof value !== 'object') return Number.isFinite(value) ? undefined : ['', value];
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      const found = findUnfaithful(value[i]);
      if (found !== undefined) return [`[${i}]${found[0]}`, found[1]];
    }
    return undefined;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  const plain =
    prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
  if (!plain) return ['', value];
  for (const key in value) {
    const found = findUnfaithful((value as Record<string, unknown>)[key]);
    if (found !== undefined) return [`.${key}${found[0]}`, found[1]];
  }
  return undefined;
}

/** `JSON.stringify`, except that it refuses what it would silently drop or change. */
export function toFaithfulJson(value: unknown): string {
  const text = JSON.stringify(value); // First, because it refuses cycles.
  const found = findUnfaithful(value);
  if (found === undefined) return text;
  throw new TypeError(`JSON cannot carry value${found[0]}, which is ${show(found[1])}`);
}
