import type { LockState, WaitingCount } from '../internal/acquire-request.js';
import { defineField } from '../internal/define-field.js';
import { exposeName } from '../internal/naming.js';
import { ThreadBound } from '../internal/thread-bound.js';

/** The base of the locks, semaphores and limiters. */
export abstract class Waitable extends ThreadBound {
  readonly #lock: LockState;

  /** @internal */
  constructor(lock: LockState) {
    super();
    this.#lock = lock;
    exposeName(this, lock.name);
  }

  /** @internal Declared publicly by the interface at the end of this file. */
  get waiting(): number {
    return this.#lock.waiting;
  }

  /** @internal A subclass may use the name for a field of its own. */
  set waiting(value: unknown) {
    defineField(this, 'waiting', value, true);
  }
}

// `waiting` is declared in an interface so that a subclass may redeclare it. TypeScript allows no field over an
// accessor.
/** It also counts the calls that wait for it. */
export interface Waitable extends WaitingCount {}
