import { show } from './check.js';

/** Finds the first thing within `value` that would not survive a round trip through JSON, and the path to it. */
function findLossy(value: unknown): [path: string, value: unknown] | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return undefined;
  if (typeof value !== 'object') return Number.isFinite(value) ? undefined : ['', value];
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      const found = findLossy(value[i]);
      if (found !== undefined) return [`[${i}]${found[0]}`, found[1]];
    }
    return undefined;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  const plain =
    prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
  if (!plain) return ['', value];
  for (const key in value) {
    const found = findLossy((value as Record<string, unknown>)[key]);
    if (found !== undefined) return [`.${key}${found[0]}`, found[1]];
  }
  return undefined;
}

/** `JSON.stringify`, except that it throws for anything that it would silently drop or change. */
export function toLosslessJson(value: unknown): string {
  // This comes first because it throws on a cycle, which the search would follow for ever.
  const text = JSON.stringify(value);
  const found = findLossy(value);
  if (found === undefined) return text;
  throw new TypeError(`JSON cannot carry value${found[0]}, which is ${show(found[1])}`);
}
