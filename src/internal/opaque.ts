/**
 * Inner state that reactive frameworks must neither wrap nor watch, because it relies on identity or because
 * reading changes it. Vue's `reactive` leaves alone any object that has a tag.
 */
export abstract class Opaque {
  get [Symbol.toStringTag](): string {
    return 'Opaque';
  }
}
