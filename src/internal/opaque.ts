/**
 * Internal state that reactive frameworks must not wrap in a proxy, because it relies on identity or changes when
 * it is read. Vue's `reactive` skips any object that has a `toStringTag`.
 */
export abstract class Opaque {
  get [Symbol.toStringTag](): string {
    return 'Opaque';
  }
}
