/**
 * Lets shared channels travel anywhere within a message. Cloning turns a channel into a plain object that
 * has its `handle`, and keeps identity within one message, so a list of the channels marks those objects.
 */
import { SharedChannel, sharedChannelsExist } from './shared-channel.js';

/** Calls `swap` with each object within `root`. Where it gives another, that one takes its place. */
function traverse(root: object, swap: (object: object) => object): void {
  const seen = new Set<object>([root]);
  const visit = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
    const swapped = swap(value);
    if (swapped === value && !(value instanceof SharedChannel)) seen.add(value);
    return swapped;
  };
  for (const holder of seen) {
    if (holder instanceof Map || holder instanceof Set) {
      const before = [...holder.entries()];
      const after = before.map((entry) => entry.map(visit));
      if (after.every(([key, value], i) => Object.is(key, before[i]![0]) && Object.is(value, before[i]![1])))
        continue;
      holder.clear();
      for (const [key, value] of after) {
        if (holder instanceof Map) holder.set(key, value);
        else holder.add(value);
      }
    } else {
      for (const [key, value] of Array.isArray(holder) ? holder.entries() : Object.entries(holder)) {
        const swapped = visit(value);
        if (!Object.is(swapped, value)) Reflect.set(holder, key, swapped);
      }
    }
  }
}

export function findChannels(value: unknown): SharedChannel[] | undefined {
  if (!sharedChannelsExist()) return undefined;
  const channels = new Set<SharedChannel>();
  traverse([value], (object) => {
    if (object instanceof SharedChannel) channels.add(object);
    return object;
  });
  return channels.size > 0 ? [...channels] : undefined;
}

/** `clones` is the cloned result of `findChannels`, from the same message as `value`. */
export function reviveChannels<T>(value: T, clones: readonly object[] | undefined): T {
  if (clones === undefined) return value;
  const channels = new Map(
    clones.map((clone) => [clone, SharedChannel.from((clone as SharedChannel).handle)]),
  );
  const root: [T] = [value];
  traverse(root, (object) => channels.get(object) ?? object);
  return root[0];
}
