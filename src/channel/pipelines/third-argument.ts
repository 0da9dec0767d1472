/** Matches the head of an arrow, a function or a method that has at most two plain parameters. */
const PLAIN_HEAD = /^[\w\s$]*(=>|\([\w\s$]*(,[\w\s$]*)?\)\s*(=>|\{))/;
/** A function that uses `arguments`, or a bound function or proxy, whose source is hidden. */
const SEES_MORE = /\barguments\b|\[native code\]/;

/**
 * Returns `false` only if the source text of `fn` proves that it cannot. `fn.length` is not enough: it leaves out
 * default and rest parameters, and a mock copies it from the function that it wraps.
 */
export function mayReadThirdArgument(fn: (...args: never[]) => unknown): boolean {
  const source = Function.prototype.toString.call(fn);
  return !PLAIN_HEAD.test(source) || SEES_MORE.test(source);
}
