/** What the shared channel, locks and wait group have in common: they cross threads as a handle. */
import { typeError } from '../../internal/check.js';
import { countSharedBuffer } from '../gc-pressure.js';
import { node } from '../node.js';

export type SharedKind = 'SharedChannel' | 'SharedMutex' | 'SharedSemaphore' | 'SharedWaitGroup';

export interface SharedObject {
  readonly sharedKind: SharedKind;
  readonly handle: object;
}

/**
 * Recognises a shared object by the `sharedKind` getter of its class, which every release has. `instanceof` would
 * not do, because a task module may load a different copy of the package. An own field of that name is just data.
 */
export function isShared(object: object): object is SharedObject {
  const { handle } = 'sharedKind' in object ? (object as { handle?: Partial<SharedMemoryHandle> }) : {};
  return handle?.buffer !== undefined && 'sharedKind' in Object.getPrototypeOf(object);
}

/** What to post to another thread, for the `from` of its class. Its fields are private to the library. */
export interface SharedHandle<Kind extends string> {
  /** Exists only in types, for inference. */
  readonly '~opens': Kind;
}

export interface SharedMemoryHandle {
  readonly kind: SharedKind;
  readonly buffer: SharedArrayBuffer;
  readonly name?: string | undefined;
}

export function createMemory(kind: SharedKind, bytes: number): SharedMemoryHandle {
  const buffer = new SharedArrayBuffer(bytes);
  countSharedBuffer(buffer);
  return { kind, buffer };
}

/** The hidden option with which `from` makes a constructor open existing memory instead of allocating it. */
export const EXISTING: unique symbol = /* @__PURE__ */ Symbol('existing memory');

export function checkMemory(kind: SharedKind, handle: unknown): SharedMemoryHandle {
  const given = (handle ?? {}) as Partial<SharedMemoryHandle>;
  if (given.kind === kind && node('util').types.isSharedArrayBuffer(given.buffer))
    return given as SharedMemoryHandle;
  throw typeError('handle', `the handle of a ${kind}`, handle);
}
