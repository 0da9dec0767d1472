/** The types that make a `select`'s result narrow by `case`. */
import type { ReceiveCase, SendCase } from './types.js';

/** One case of a `select`: a receive, a send, a signal, a promise, or nothing to disable it. */
export type SelectCase =
  ReceiveCase<unknown> | SendCase | AbortSignal | PromiseLike<unknown> | null | undefined;

/** The cases of a `select`, by name or by index. */
export type SelectCases<Cases> = { readonly [Key in keyof Cases]: SelectCase };

/** The result of `select` when this case is chosen. */
type Outcome<Key, C> = C extends { readonly '~yields': infer Result }
  ? Result extends { done: infer Done; value: infer Value }
    ? { case: Key; done: Done; value: Value }
    : never
  : C extends AbortSignal
    ? { case: Key; done: false; value: unknown }
    : C extends PromiseLike<unknown>
      ? { case: Key; done: false; value: Awaited<C> }
      : never;

/** The indices that a spread array of cases may have. */
type Indices<Seen extends number[] = []> = Seen['length'] extends 256
  ? Seen[number]
  : Indices<[...Seen, Seen['length']]>;

/** The indices of the cases that are written out before a spread. */
type Leading<Cases> = keyof Cases extends infer Key
  ? Key extends `${infer N extends number}`
    ? N
    : never
  : never;

/** Stands for all indices beyond `Indices`. It is an enum because any `number` is assignable to one. */
declare enum FurtherIndex {
  /** The first of them. */
  First = 256,
}

/**
 * The index of a spread case. After leading cases it is a union of literals, because `number` would overlap them
 * and stop narrowing.
 */
type SpreadIndex<Cases> = [Leading<Cases>] extends [never]
  ? number
  : Exclude<Indices, Leading<Cases>> | FurtherIndex;

// `Spread` is a parameter because, inside a mapped tuple type, `Cases` is only the part that is being mapped.
/** The result of a `select` over an array. `Spread` is the index of a case that was spread into it. */
type ByIndex<Cases extends readonly unknown[], Spread> = {
  [Key in keyof Cases]: Outcome<Key extends `${infer N extends number}` ? N : Spread, Cases[Key]>;
}[number];

/** The result of a `select`: a union that narrows by `case` and then by `done`. */
export type Selected<Cases> = Cases extends readonly unknown[]
  ? ByIndex<Cases, SpreadIndex<Cases>>
  : { [Key in keyof Cases]-?: Outcome<Key extends number ? `${Key}` : Key, Cases[Key]> }[keyof Cases];
