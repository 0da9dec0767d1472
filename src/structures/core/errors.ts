/** A collection with a fixed capacity is full. Nothing was added. */
export class CapacityError extends RangeError {
  /** The class's name. */
  override readonly name = 'CapacityError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_FULL';

  /** Only the library creates one. */
  constructor(
    /** The maximum number of items. */
    readonly capacity: number,
  ) {
    super(`the collection is full: its capacity is ${capacity}`);
  }
}

/** A key that must be new is already in use. Nothing was changed. */
export class DuplicateKeyError extends Error {
  /** The class's name. */
  override readonly name = 'DuplicateKeyError';
  /** A stable code for this kind of failure. */
  readonly code = 'ERR_DUPLICATE_KEY';
}
