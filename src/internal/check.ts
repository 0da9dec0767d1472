/** Argument checks. One grammar: `<name> must be <rule>, received <value>`. */

/** Renders any value for an error message, in about 40 characters at most. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.replace(/(?<=^.{40}).+/s, '…'));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return `an instance of ${(value.constructor ?? Object).name}`;
}

export function typeError(name: string, rule: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${rule}, received ${show(value)}`);
}

/** A `RangeError` for a number that breaks the rule, and a `TypeError` for anything else. */
export function numberError(name: string, rule: string, value: unknown): Error {
  const error = typeError(name, rule, value);
  return typeof value === 'number' ? new RangeError(error.message) : error;
}

const integerRule = (min: 0 | 1): string => `a ${min ? 'positive' : 'non-negative'} integer`;

export function checkCount(name: string, value: number, min: 0 | 1 = 0): number {
  if (Number.isSafeInteger(value) && value >= min) return value;
  throw numberError(name, integerRule(min), value);
}

/** A count, or `Infinity` for no limit. */
export function checkLimit(name: string, value: number, min: 0 | 1 = 0): number {
  if (value === Infinity || (Number.isSafeInteger(value) && value >= min)) return value;
  throw numberError(name, `${integerRule(min)} or Infinity`, value);
}

export function checkDuration(name: string, value: number): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw numberError(name, 'a non-negative number of milliseconds', value);
}

/** `end` is exclusive. */
export function checkIndex(index: number, end: number, name = 'index'): number {
  if (Number.isInteger(index) && index >= 0 && index < end) return index;
  const rule = end > 0 ? `an integer from 0 to ${end - 1}` : 'within the collection, which is empty';
  throw numberError(name, rule, index);
}

export function checkFunction<F>(name: string, value: F): F {
  if (typeof value === 'function') return value;
  throw typeError(name, 'a function', value);
}

export function checkName(name: string | undefined): string | undefined {
  if (name === undefined || typeof name === 'string') return name;
  throw typeError('name', 'a string', name);
}

export function checkFlag(name: string, value: boolean | undefined, fallback = false): boolean {
  if (value === undefined) return fallback;
  if (typeof value === 'boolean') return value;
  throw typeError(name, 'true or false', value);
}

export function checkChoice<C extends string>(name: string, value: C, choices: readonly C[]): C {
  if (choices.includes(value)) return value;
  throw typeError(name, `one of ${choices.map(show).join(', ')}`, value);
}

export function checkOptions<O extends object>(options: O): O {
  if (typeof options === 'object' && options !== null) return options;
  throw typeError('options', 'an object', options);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof (value as Partial<Iterable<unknown>> | undefined)?.[Symbol.iterator] === 'function';
}

export function checkIterable<I extends Iterable<unknown>>(name: string, value: I): I {
  if (isIterable(value)) return value;
  throw typeError(name, 'iterable', value);
}

/** Checks the shape rather than the class, so that a signal from another realm passes. */
export function isSignal(value: unknown): value is AbortSignal {
  const signal = value as Partial<AbortSignal> | undefined;
  return typeof signal?.aborted === 'boolean' && typeof signal.addEventListener === 'function';
}

export function checkSignal(signal: AbortSignal | undefined, name = 'signal'): AbortSignal | undefined {
  if (signal === undefined || isSignal(signal)) return signal;
  throw signalError(name, signal);
}

/**
 * It is easy to pass a scope, a task group or an `AbortController` instead of its signal, so that mistake gets a
 * hint.
 */
export function signalError(name: string, value: unknown, rule = 'an AbortSignal'): TypeError {
  const { message } = typeError(name, rule, value);
  const hasSignal = isSignal((value as { signal?: unknown } | undefined)?.signal);
  return new TypeError(hasSignal ? `${message}: pass its .signal` : message);
}

/** The built-in kind of an object, such as `Date`, which unlike its class is the same in every realm. */
export function kindName(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || kindName(value) === 'Date';
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}

/** As in Go, a negative delay has already passed, so `deadline - Date.now()` is always safe. */
export function checkDelay(ms: number): number {
  if (typeof ms === 'number' && !Number.isNaN(ms)) return ms;
  throw numberError('ms', 'a number of milliseconds', ms);
}

/**
 * Rejects a comparator that returns a boolean. `(a, b) => a > b` never says that `a` comes first, and would
 * silently produce a wrong order.
 */
export function checkComparator<T>(name: string, compare: (a: T, b: T) => number): (a: T, b: T) => number {
  checkFunction(name, compare);
  return (a, b) => {
    const order = compare(a, b);
    if (typeof order !== 'boolean') return order;
    throw typeError(
      `the result of ${name}`,
      'a number that is negative, zero or positive, as from (a, b) => a - b',
      order,
    );
  };
}
