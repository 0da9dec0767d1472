/** An arrow, a function or a method, up to its body, with no more than two plain parameters. */
const PLAIN_HEAD = /^[\w\s$]*(=>|\([\w\s$]*(,[\w\s$]*)?\)\s*(=>|\{))/;
/** A bound function or a proxy shows no source. */
const SEES_MORE = /\barguments\b|\[native code\]/;

/**
 * Gives `false` only if the source of `fn` shows that it cannot. `fn.length` would not do: it leaves out
 * default and rest parameters, and a mock copies it from the function that it wraps.
 */
export function mayReadThirdArgument(fn: (...args: never[]) => unknown): boolean {
  const source = Function.prototype.toString.call(fn);
  return !PLAIN_HEAD.test(source) || SEES_MORE.test(source);
}
