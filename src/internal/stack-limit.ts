/**
 * Sets how many frames a stack trace captures, and returns the previous limit. It takes no callback, which would
 * add frames of its own to the trace. Unlike an assignment, it does not throw if `Error` is frozen.
 */
export function swapStackLimit(frames: number): number {
  const previous = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', frames);
  return previous;
}
