/**
 * Every operation settles its promise through this file, after it has taken effect. The clock may defer the
 * settlement: to let timers and I/O run (`host-clock.ts`), or in a simulation to choose which task resumes next.
 */
import type { Settler } from './clock.js';
import { clock } from './current-clock.js';

/** Calls a promise's `resolve` or `reject`: now, or after the event loop has had a turn if one is overdue. */
export function settle(settler: Settler, outcome: unknown): void {
  const current = clock();
  if (current.shouldYield()) current.settleLater(settler, outcome);
  else settler(outcome as never);
}

/** `Promise.resolve`, for an operation that did not wait. `operation` and `subject` name it in a simulation's report. */
export function resolved<T>(value: T, operation?: string, subject?: unknown): Promise<T> {
  const current = clock();
  return current.shouldYield() ? current.resolveLater(value, operation, subject) : Promise.resolve(value);
}

const RESOLVED = /* @__PURE__ */ Promise.resolve();

/** The same as `resolved(undefined)`, without allocating a promise. */
export function finished(operation?: string, subject?: unknown): Promise<void> {
  const current = clock();
  return current.shouldYield() ? current.resolveLater(undefined, operation, subject) : RESOLVED;
}

/** `Promise.reject`, for an operation that did not wait. */
export function rejected(error: unknown): Promise<never> {
  return clock().rejected(error);
}
