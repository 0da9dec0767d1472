/** The library's objects that cannot cross threads, and what to suggest passing instead. */
import { AS_CASE } from '../../../channel/protocol.js';
import { warn } from '../../../internal/host.js';
import { THREAD_BOUND } from '../../../internal/thread-bound.js';

/** By the name of the class, or of the nearest base class that is listed. */
const INSTEAD = /* @__PURE__ */ new Map([
  ['Broadcast', 'a SharedChannel'],
  ['ChannelQueue', 'a SharedChannel'],
  ['Collection', 'its toArray()'],
  ['Cond', 'a SharedChannel'],
  ['KeyedMutex', 'a SharedMutex'],
  ['Mutex', 'a SharedMutex'],
  ['NodeScope', 'its signal'],
  ['RateLimiter', 'its options'],
  ['RedisChannel', 'its name'],
  ['RWMutex', 'a SharedMutex'],
  ['Semaphore', 'a SharedSemaphore'],
  ['SingleFlight', 'the result of its call'],
  ['TaskGroup', 'its signal'],
  ['Ticker', 'its period'],
  ['Timer', 'its delay'],
  ['WaitGroup', 'a SharedWaitGroup'],
  ['WorkerPool', 'its options'],
]);

/** A channel is recognised by being a `select` case. */
export const isThreadBound = (object: object): boolean => THREAD_BOUND in object || AS_CASE in object;

function whatToPassFor(object: object): string {
  for (let each: object | null = object; each !== null; each = Object.getPrototypeOf(each) as object | null) {
    const instead = INSTEAD.get(each.constructor.name);
    if (instead !== undefined) return instead;
  }
  return AS_CASE in object ? 'a SharedChannel' : 'plain data';
}

/** The path from `root` to `target`, such as `[0].replies`. The contents of a `Map` or `Set` are indexed in order. */
function pathTo(root: unknown, target: object): string {
  const paths = new Map<unknown, string>([[root, '']]);
  for (const [object, path] of paths) {
    if (object === target) return path;
    if (ArrayBuffer.isView(object) || isThreadBound(object as object)) continue;
    const parts = object instanceof Map ? [...object].flat() : object instanceof Set ? [...object] : object;
    for (const [key, value] of Object.entries(parts as object)) {
      if (Object(value) === value && !paths.has(value))
        paths.set(value, path + (/^\d/.test(key) ? `[${key}]` : `.${key}`));
    }
  }
  return '';
}

const warned = /* @__PURE__ */ new Set<string>();

/**
 * This is a warning rather than an error, because the task may never use the object.
 * @param place Names `root`, with `*` where the path within it goes.
 */
export function warnOfThreadBound(object: object, root: unknown, place: string): void {
  const kind = object.constructor.name;
  if (warned.size === warned.add(`${kind} ${place}`).size) return;
  const path = place.replace('*', pathTo(root, object));
  warn(
    `${path} is a ${kind}, which cannot cross threads and would not work there: pass ${whatToPassFor(object)} instead`,
  );
}

/** What the other thread receives instead: the object's primitive fields and nothing else. */
export const standInFor = (object: object): object =>
  Object.fromEntries(Object.entries(object).filter(([, field]) => Object(field) !== field));
