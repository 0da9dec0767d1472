/** A collection with a fixed capacity is full. Nothing was added. */
export class CapacityError extends RangeError {
  /** The class's name. */
  override readonly name = 'CapacityError';
  /** Names the kind of failure, and never changes. */
  readonly code = 'ERR_FULL';

  /** Made by the library. */
  constructor(
    /** The most that the collection holds. */
    readonly capacity: number,
  ) {
    super(`the collection is full: its capacity is ${capacity}`);
  }
}

/** A key that must be new is already in use. Nothing was changed. */
export class DuplicateKeyError extends Error {
  /** The class's name. */
  override readonly name = 'DuplicateKeyError';
  /** Names the kind of failure, and never changes. */
  readonly code = 'ERR_DUPLICATE_KEY';
}
