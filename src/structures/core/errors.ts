/** A collection with a fixed capacity is full. Nothing was added. */
export class CapacityError extends RangeError {
  override readonly name = 'CapacityError';
  readonly code = 'ERR_FULL';

  /** @param capacity The most that the collection holds. */
  constructor(readonly capacity: number) {
    super(`the collection is full: its capacity is ${capacity}`);
  }
}

/** A key that must be new is already in use. Nothing was changed. */
export class DuplicateKeyError extends Error {
  override readonly name = 'DuplicateKeyError';
  readonly code = 'ERR_DUPLICATE_KEY';
}
