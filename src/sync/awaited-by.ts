/**
 * Finds out whether a given promise is waiting for the running code, from V8's async stack: the chain of `await`s
 * that leads here. An `AsyncLocalStorage` would not do. It would also match a timer or a task that the promise does
 * not wait for, and before Node 24 it would slow down every later `await` in the process.
 */
import { swapStackLimit } from '../internal/stack-limit.js';

let marks = 0;

export interface Marked<T> {
  /**
   * Use this instead of the original promise. The engine follows a chain of `await`s only while each promise has
   * one listener.
   */
  readonly promise: Promise<T>;
  /** Whether the promise is waiting for the caller. Returns `false` if the engine cannot tell. */
  awaitsCaller(): boolean;
}

export function mark<T>(promise: Promise<T>): Marked<T> {
  const name = `once#${++marks}`;
  const frame = Object.defineProperty(async () => await promise, 'name', { value: name });
  return { promise: frame(), awaitsCaller: () => isOnStack(name) };
}

function isOnStack(name: string): boolean {
  const { prepareStackTrace } = Error;
  const find = (_: Error, sites: NodeJS.CallSite[]): boolean =>
    sites.some((site) => site.getFunctionName() === name);
  // `Reflect.set` does not throw if `Error` is frozen.
  Reflect.set(Error, 'prepareStackTrace', find);
  const limit = swapStackLimit(Infinity);
  try {
    return (new Error().stack as unknown) === true;
  } finally {
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    swapStackLimit(limit);
  }
}
