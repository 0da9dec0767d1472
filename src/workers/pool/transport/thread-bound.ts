/** Our objects that cannot cross threads, and what to pass in their place. */
import { AS_CASE } from '../../../channel/protocol.js';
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

/** A channel is known by being a `select` case. */
export const isThreadBound = (object: object): boolean => THREAD_BOUND in object || AS_CASE in object;

export function whatToPassFor(object: object): string {
  for (let each: object | null = object; each !== null; each = Object.getPrototypeOf(each) as object | null) {
    const instead = INSTEAD.get(each.constructor.name);
    if (instead !== undefined) return instead;
  }
  return AS_CASE in object ? 'a SharedChannel' : 'plain data';
}
