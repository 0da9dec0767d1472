/**
 * `select` has three passes. It polls the cases in random order. If none is ready, it parks a waiter on each. When
 * one of those completes, it unlinks them all in the same step. So exactly one case happens.
 *
 * Whether a promise has already settled is known only one microtask after the first `then`. A `select` with a new
 * promise is therefore postponed for a microtask. It reserves its channels meanwhile, and runs at once if another
 * call uses one of them.
 */
import { checkWait, type WaitOptions } from '../internal/cancel.js';
import { checkFlag, checkOptions, isSignal, isThenable, signalError, typeError } from '../internal/check.js';
import { journal } from '../internal/recorder.js';
import { randomBelow } from '../internal/time/current-clock.js';
import { rejected, resolved } from '../internal/time/settle.js';
import { waitTracer } from '../internal/wait-events.js';
import type { Waiter } from '../internal/wait-queue.js';
import { Wait } from '../internal/wait.js';
import { promiseCase, signalCase } from './host-cases.js';
import { AS_CASE, isBlocked, isEnded, type Case } from './protocol.js';
import type { SelectCases, Selected } from './select-types.js';

/** Options for `select`. */
export interface SelectOptions extends WaitOptions {
  /** Chooses the first ready case instead of a random one. */
  biased?: boolean | undefined;
}

interface Picked {
  case: string | number;
  done: boolean;
  value: unknown;
}

/** It has no base class, so that the engine can inline its allocation. See `PlainWait`. */
class CaseWaiter implements Waiter {
  queue: Waiter['queue'] = undefined;
  prev: Waiter['prev'] = undefined;
  next: Waiter['next'] = undefined;
  value: unknown = undefined;
  item: unknown = undefined;
  unlisten: (() => void) | undefined = undefined;

  constructor(
    readonly wait: SelectWait,
    private readonly index: number,
    readonly sibling: CaseWaiter | undefined,
  ) {}

  succeed(value: unknown): void {
    if (this.wait.offer?.withdraw() !== false) this.wait.succeed(this.wait.selection.pick(this.index, value));
  }

  fail(error: unknown): void {
    if (this.wait.offer?.withdraw() !== false) this.wait.fail(error);
  }
}

function toCase(given: unknown, key: string | number): Case | undefined {
  if (given === null || given === undefined) return undefined;
  const provider = given as { [AS_CASE]?: () => Case };
  if (provider[AS_CASE] !== undefined) return provider[AS_CASE]();
  if (isSignal(given)) return signalCase(given);
  if (isThenable(given)) return promiseCase(given);
  throw signalError(
    `case ${key}`,
    given,
    'a channel, channel.sending(value), an AbortSignal, a promise or null',
  );
}

/** Rejects a single channel, promise or signal, which would otherwise look like an object with no cases. */
function keysOf(cases: object): string[] {
  if (typeof cases !== 'object' || cases === null || AS_CASE in cases || Symbol.toStringTag in cases)
    throw typeError('cases', 'an object or an array', cases);
  return Object.keys(cases);
}

/** The cases of one call. This is separate from `SelectWait`, which a call that finds a ready case does not need. */
class Selection {
  readonly cases: (Case | undefined)[];
  /** Whether one of the cases is a promise that no `select` has seen before. */
  readonly hasNewPromise: boolean = false;
  /** The names of the cases, unless they came in an array. */
  readonly #keys: string[] | undefined;
  /** The order in which the cases were polled. */
  order: number[] | undefined = undefined;

  constructor(given: object) {
    const keys = Array.isArray(given) ? undefined : keysOf(given);
    const list: unknown[] = keys === undefined ? (given as unknown[]) : Object.values(given);
    this.#keys = keys;
    this.cases = new Array<Case | undefined>(list.length);
    for (let i = 0; i < list.length; i++) {
      if ((this.cases[i] = toCase(list[i], keys?.[i] ?? i))?.isNew) this.hasNewPromise = true;
    }
  }

  pick(index: number, value: unknown): Picked {
    const done = isEnded(value);
    return { case: this.#keys?.[index] ?? index, done, value: done ? undefined : value };
  }

  /** Polls in a random order, so the first ready case is a uniform choice among the ready ones. */
  poll(biased: boolean, isOnlyTry?: true): Picked | undefined {
    const { length } = this.cases;
    const order = (this.order = new Array<number>(length));
    for (let i = 0; i < length; i++) order[i] = i;
    for (let i = 0; i < length; i++) {
      const drawn = biased ? i : i + randomBelow(length - i);
      const index = order[drawn]!;
      order[drawn] = order[i]!;
      order[i] = index;
      const candidate = this.cases[index];
      if (candidate === undefined) continue;
      const value = candidate.poll(isOnlyTry);
      if (isBlocked(value)) continue;
      journal()?.performed('select', candidate);
      return this.pick(index, value);
    }
    return undefined;
  }
}

class SelectWait extends Wait {
  /** While it is postponed, the cases have not been polled. */
  #isPostponed = false;
  #waiters: CaseWaiter | undefined = undefined;

  constructor(readonly selection: Selection) {
    super();
  }

  run<R>(options: SelectOptions | undefined, biased: boolean): Promise<R> {
    if (this.selection.hasNewPromise) this.postpone(biased);
    else this.park();
    return this.start(options, 'select', this.selection.cases);
  }

  /** Parks in the order of the poll, so that of two cases on the same channel a random one is queued first. */
  private park(): void {
    const { cases, order } = this.selection;
    for (const i of order!) cases[i]?.park((this.#waiters = new CaseWaiter(this, i, this.#waiters)));
  }

  private postpone(biased: boolean): void {
    const resume = (): void => {
      if (!this.#isPostponed) return;
      this.reserve(undefined);
      try {
        const picked = this.selection.poll(biased);
        if (picked !== undefined) return this.succeed(picked);
        this.park();
        if (waitTracer.isOn) this.publish('select', this.selection.cases);
      } catch (error) {
        this.fail(error);
      }
    };
    this.reserve(resume);
    void Promise.resolve().then(resume);
  }

  private reserve(resume: (() => void) | undefined): void {
    this.#isPostponed = resume !== undefined;
    for (const each of this.selection.cases) each?.reserve?.(resume);
  }

  /** A postponed `select` may still find a case ready, so it does not count as blocked yet. */
  protected override publish(operation: string, subject: unknown): void {
    if (!this.#isPostponed) super.publish(operation, subject);
  }

  protected override leave(): void {
    if (this.#isPostponed) this.reserve(undefined);
    for (let waiter = this.#waiters; waiter !== undefined; waiter = waiter.sibling) {
      waiter.queue?.remove(waiter);
      waiter.unlisten?.();
    }
  }
}

/**
 * Waits until one case can happen, and makes exactly that one happen. If several are ready, it chooses uniformly at
 * random. If the call is aborted or times out, no case has happened.
 *
 * A closed channel is always ready to receive from, and yields `done: true`.
 *
 * @throws `ChannelClosedError` if it chooses a send on a closed channel.
 * @throws The reason of a chosen channel that was closed with one and is drained, or the error of a chosen promise.
 * @throws `TimeoutError`, or the signal's reason, if the call is cancelled.
 * @example
 * ```ts
 * import { after, Channel, go, select } from 'millrace';
 *
 * const jobs = new Channel<string>();
 * go(() => jobs.send('oats'));
 *
 * const picked = await select({ job: jobs, late: after(1000) });
 * if (picked.case === 'late') console.log('no job within a second');
 * else if (!picked.done) console.log(picked.value.toUpperCase());
 * // Output:
 * // OATS
 * ```
 */
export function select<const Cases extends SelectCases<Cases> & object>(
  cases: Cases,
  options?: SelectOptions,
): Promise<Selected<Cases>> {
  try {
    const selection = new Selection(cases);
    checkWait(options);
    const biased = checkFlag('biased', options?.biased);
    const picked = selection.hasNewPromise ? undefined : selection.poll(biased);
    return picked === undefined
      ? new SelectWait(selection).run(options, biased)
      : resolved(picked as Selected<Cases>);
  } catch (error) {
    return rejected(error);
  }
}

/**
 * `select` with a `default`: makes one ready case happen, or returns `undefined` if none is ready.
 *
 * @throws What `select` throws for the case that it chooses.
 * @example
 * ```ts
 * import { Channel, trySelect } from 'millrace';
 *
 * const jobs = new Channel<string>();
 * console.log(trySelect({ job: jobs })?.case ?? 'nothing is ready');
 * // Output:
 * // nothing is ready
 * ```
 */
export function trySelect<const Cases extends SelectCases<Cases> & object>(
  cases: Cases,
  options: Pick<SelectOptions, 'biased'> = {},
): Selected<Cases> | undefined {
  const biased = checkFlag('biased', checkOptions(options).biased);
  return new Selection(cases).poll(biased, true) as Selected<Cases> | undefined;
}
