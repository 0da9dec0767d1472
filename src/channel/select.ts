/**
 * `select` is three passes: poll the cases in random order; if none is ready, park a waiter on each;
 * when one of those completes, unlink them all in the same step. So exactly one case happens.
 */
import { checkWait, onAbort, type WaitOptions } from '../internal/cancel.js';
import { checkFlag, checkOptions, isSignal, typeError } from '../internal/check.js';
import { rejected, resolved } from '../internal/time-slice.js';
import { PartWaiter } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { AS_CASE, BLOCKED, isBlocked, isEnded, type Case, type Polled } from './protocol.js';
import type { ReceiveCase, SendCase, yields } from './types.js';

/** One case of a `select`: a receive, a send, a signal, or nothing to disable it. */
export type SelectCase = ReceiveCase<unknown> | SendCase | AbortSignal | null | undefined;

/** The cases of a `select`, by name or by index. */
export type SelectCases<Cases> = { readonly [Key in keyof Cases]: SelectCase };

type Outcome<Key, C> = C extends { readonly [yields]: infer Result }
  ? Result extends { done: infer Done; value: infer Value }
    ? { case: Key; done: Done; value: Value }
    : never
  : C extends AbortSignal
    ? { case: Key; done: false; value: unknown }
    : never;

/** What a `select` gives: a union that narrows by `case` and then by `done`. */
export type Selected<Cases> = Cases extends readonly unknown[]
  ? {
      [Key in keyof Cases]: Outcome<Key extends `${infer N extends number}` ? N : number, Cases[Key]>;
    }[number]
  : { [Key in keyof Cases]-?: Outcome<Key extends number ? `${Key}` : Key, Cases[Key]> }[keyof Cases];

/** Options for `select`. */
export interface SelectOptions extends WaitOptions {
  /** Picks the first ready case in place of a random one. */
  biased?: boolean | undefined;
}

interface Picked {
  case: string | number;
  done: boolean;
  value: unknown;
}

class SignalCase implements Case {
  constructor(private readonly signal: AbortSignal) {}

  poll(): Polled<unknown> {
    return this.signal.aborted ? this.signal.reason : BLOCKED;
  }

  park(waiter: CaseWaiter): void {
    waiter.unlisten = onAbort(this.signal, (reason) => waiter.succeed(reason));
  }
}

class CaseWaiter extends PartWaiter {
  value: unknown = undefined;
  item: unknown = undefined;
  unlisten: (() => void) | undefined = undefined;
  readonly #selection: Selection;
  readonly #index: number;

  constructor(
    selection: Selection,
    index: number,
    readonly sibling: CaseWaiter | undefined,
  ) {
    super();
    this.#selection = selection;
    this.#index = index;
  }

  succeed(value: unknown): void {
    this.#selection.succeed(this.#selection.pick(this.#index, value));
  }

  fail(error: unknown): void {
    this.#selection.fail(error);
  }
}

function toCase(given: unknown, key: string | number): Case | undefined {
  if (given === null || given === undefined) return undefined;
  const provider = given as { [AS_CASE]?: () => Case };
  if (provider[AS_CASE] !== undefined) return provider[AS_CASE]();
  if (isSignal(given)) return new SignalCase(given);
  throw typeError(`case ${key}`, 'a channel, channel.sending(value), an AbortSignal or null', given);
}

class Selection extends Wait {
  readonly cases: (Case | undefined)[];
  /** The names of the cases, unless they came in an array. */
  readonly #keys: string[] | undefined;
  #waiters: CaseWaiter | undefined = undefined;

  constructor(given: object) {
    super();
    const single =
      typeof given !== 'object' || given === null || AS_CASE in given || Symbol.toStringTag in given;
    if (single) throw typeError('cases', 'an object or an array', given);
    const keys = Array.isArray(given) ? undefined : Object.keys(given);
    const list: unknown[] = keys === undefined ? (given as unknown[]) : Object.values(given);
    this.#keys = keys;
    this.cases = new Array<Case | undefined>(list.length);
    for (let i = 0; i < list.length; i++) this.cases[i] = toCase(list[i], keys?.[i] ?? i);
  }

  pick(index: number, value: unknown): Picked {
    const done = isEnded(value);
    return { case: this.#keys?.[index] ?? index, done, value: done ? undefined : value };
  }

  /** The first ready case of a random order is a uniform choice among the ready ones. */
  poll(biased: boolean): Picked | undefined {
    const { length } = this.cases;
    const untried = this.cases.map((_, i) => i);
    for (let i = 0; i < length; i++) {
      const draw = biased ? i : i + Math.floor(Math.random() * (length - i));
      const index = untried[draw]!;
      untried[draw] = untried[i]!;
      const candidate = this.cases[index];
      if (candidate === undefined) continue;
      const value = candidate.poll();
      if (!isBlocked(value)) return this.pick(index, value);
    }
    return undefined;
  }

  park(): void {
    for (let i = 0; i < this.cases.length; i++) {
      this.cases[i]?.park((this.#waiters = new CaseWaiter(this, i, this.#waiters)));
    }
  }

  protected override leave(): void {
    for (let waiter = this.#waiters; waiter !== undefined; waiter = waiter.sibling) {
      waiter.queue?.remove(waiter);
      waiter.unlisten?.();
    }
  }
}

/**
 * Waits until one case can happen, and makes exactly that one happen. Among ready cases the choice is
 * uniformly random. A closed channel is ready to receive from; picking a send on one rejects with
 * `ChannelClosedError`. If the call is aborted or times out, no case has happened.
 */
export function select<const Cases extends SelectCases<Cases> & object>(
  cases: Cases,
  options?: SelectOptions,
): Promise<Selected<Cases>> {
  try {
    const selection = new Selection(cases);
    checkWait(options);
    const picked = selection.poll(checkFlag('biased', options?.biased));
    if (picked !== undefined) return resolved(picked as Selected<Cases>);
    selection.park();
    return selection.start(options, 'select', selection.cases);
  } catch (error) {
    return rejected(error);
  }
}

/** `select` with a `default`: makes one ready case happen, or gives `undefined` if none is ready. */
export function trySelect<const Cases extends SelectCases<Cases> & object>(
  cases: Cases,
  options: Pick<SelectOptions, 'biased'> = {},
): Selected<Cases> | undefined {
  const biased = checkFlag('biased', checkOptions(options).biased);
  return new Selection(cases).poll(biased) as Selected<Cases> | undefined;
}
