/** The proxy that `sim.wrap` returns for a fake. */
import { checkChoice, checkCount, checkName, typeError } from '../internal/check.js';
import { checkOptionNames } from '../internal/misspelt.js';
import type { Callee, Fault } from './wrapped-call.js';

/** Options for `sim.wrap`. */
export interface WrapOptions {
  /**
   * Its name in reports, such as `db` in `db.get('a')`. The default is the name of its class or function, or else
   * `fake`.
   */
  name?: string | undefined;
  /** The maximum delay of one slow call, in whole milliseconds. The default is 500. */
  maxMs?: number | undefined;
  /** In some runs, one call fails in one of these ways, before or after its effect. There are none by default. */
  faults?: readonly Fault[] | undefined;
}

/** The result of `sim.wrap`: each method returns a promise, and the other properties are unchanged. */
export type Wrapped<Fake> = Fake extends (...args: never[]) => unknown
  ? WrappedMember<Fake>
  : { [Key in keyof Fake]: Key extends symbol ? Fake[Key] : WrappedMember<Fake[Key]> };

/**
 * One member of a wrapped fake. A method that already returns a promise keeps its type, with any overloads and type
 * parameters.
 */
type WrappedMember<Member> = Member extends (...args: infer Args) => infer Result
  ? [Result] extends [Promise<unknown>]
    ? [Result] extends [never]
      ? (...args: Args) => Promise<never>
      : Member
    : (...args: Args) => Promise<Awaited<Result>>
  : Member;

type Method = (...args: unknown[]) => unknown;
type MakeCall = (callee: Callee, args: unknown[], invoke: () => unknown) => Promise<unknown>;

const FAULTS = ['reject', 'hang'] as const;

function defaultName(fake: object): string {
  const name: unknown = typeof fake === 'function' ? fake.name : fake.constructor?.name;
  return typeof name === 'string' && name !== '' && name !== 'Object' ? name : 'fake';
}

function calleeOf(fake: object, options: WrapOptions): Callee {
  const { name, maxMs = 500, faults = [] } = checkOptionNames(options, 'name maxMs faults');
  if (!Array.isArray(faults)) throw typeError('faults', 'an array', faults);
  return {
    name: checkName(name) ?? defaultName(fake),
    maxMs: checkCount('maxMs', maxMs),
    faults: faults.map((fault: Fault) => checkChoice('each of faults', fault, FAULTS)),
  };
}

/**
 * Whether the member is one that every object or function inherits, such as `toString`. It is checked by name,
 * because jest runs tests in another realm.
 */
function isBuiltIn(fake: object, key: string): boolean {
  if (key === 'constructor') return true;
  let holder: object | null = fake;
  while (holder && !Object.hasOwn(holder, key)) holder = Reflect.getPrototypeOf(holder);
  if (holder === null || holder === fake) return false;
  return key in (typeof fake === 'function' ? Function.prototype : Object.prototype);
}

export function wrap<Fake extends object>(
  fake: Fake,
  options: WrapOptions,
  makeCall: MakeCall,
): Wrapped<Fake> {
  if (Object(fake) !== fake) throw typeError('fake', 'an object or a function', fake);
  const callee = calleeOf(fake, options);
  const methods = new Map<string | symbol, { original: unknown; wrapper: Method }>();

  /** `this` is the fake itself, so its private fields work, and its calls of its own methods are part of one effect. */
  function wrapperOf(key: string | symbol, method: Method): Method {
    if (typeof key === 'symbol') return method.bind(fake);
    const ofMethod = { ...callee, name: `${callee.name}.${key}` };
    return (...args) => makeCall(ofMethod, args, () => method.apply(fake, args));
  }

  function get(key: string | symbol): unknown {
    const original: unknown = Reflect.get(fake, key);
    if (typeof original !== 'function' || (typeof key === 'string' && isBuiltIn(fake, key))) return original;
    if (methods.get(key)?.original !== original)
      methods.set(key, { original, wrapper: wrapperOf(key, original as Method) });
    return methods.get(key)!.wrapper;
  }

  // The target is a dummy, because a proxy of a frozen target must return that target's own properties unchanged.
  return new Proxy(typeof fake === 'function' ? () => {} : {}, {
    apply: (_, self, args) => makeCall(callee, args, () => Reflect.apply(fake as Method, self, args)),
    get: (_, key) => get(key),
    set: (_, key, value) => Reflect.set(fake, key, value),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(fake, key, descriptor),
    deleteProperty: (_, key) => Reflect.deleteProperty(fake, key),
    has: (_, key) => key in fake,
    ownKeys: () => Reflect.ownKeys(fake),
    getPrototypeOf: () => Reflect.getPrototypeOf(fake),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(fake, key);
      return own && { value: get(key), enumerable: own.enumerable!, writable: true, configurable: true };
    },
  }) as Wrapped<Fake>;
}
