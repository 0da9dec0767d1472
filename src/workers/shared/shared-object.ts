/** What the shared channel, locks and wait group have in common: they cross threads as a handle. */
import { typeError } from '../../internal/check.js';
import { countSharedBuffer } from '../gc-pressure.js';
import { node } from '../node.js';

export type SharedKind = 'SharedChannel' | 'SharedMutex' | 'SharedSemaphore' | 'SharedWaitGroup';

/** Marks a shared object. It is registered, as a task's module may load another copy of the package. */
export const SHARED: unique symbol = /* @__PURE__ */ Symbol.for('millrace.shared');

export interface SharedObject {
  readonly handle: object;
}

/** An older copy of the package marks its classes with a `sharedKind` getter. A field of that name is only data. */
export function isShared(object: object): object is SharedObject {
  if (SHARED in object) return true;
  const { handle } = 'sharedKind' in object ? (object as { handle?: Partial<Memory> }) : {};
  return handle?.buffer !== undefined && !Object.hasOwn(object, 'sharedKind');
}

/** What to post to another thread, for the `from` of its class. Its fields are private to the library. */
export interface SharedHandle<Kind extends string> {
  /** Exists only in types, for inference. */
  readonly '~opens': Kind;
}

export interface Memory {
  readonly kind: SharedKind;
  readonly buffer: SharedArrayBuffer;
}

export function createMemory(kind: SharedKind, bytes: number): Memory {
  const buffer = new SharedArrayBuffer(bytes);
  countSharedBuffer(buffer);
  return { kind, buffer };
}

export function checkMemory(kind: SharedKind, handle: unknown): Memory {
  const given = (handle ?? {}) as Partial<Memory>;
  if (given.kind === kind && node('util').types.isSharedArrayBuffer(given.buffer)) return given as Memory;
  throw typeError('handle', `the handle of a ${kind}`, handle);
}
