/**
 * The parts of a value that `postMessage` must carry beside its packed words, and the signals and channels among
 * them.
 */
import { copyOf } from '../../bytes.js';
import { node } from '../../node.js';
import { SharedChannel } from '../../shared/shared-channel.js';
import { SharedMutex } from '../../shared/shared-mutex.js';
import type { SharedMemoryHandle, SharedObject } from '../../shared/shared-object.js';
import { SharedSemaphore } from '../../shared/shared-semaphore.js';
import { followSignal, publishSignal } from '../../shared/shared-signal.js';
import { SharedWaitGroup } from '../../shared/shared-wait-group.js';

export type AttachedHandle = SharedMemoryHandle | { kind: 'AbortSignal'; buffer: SharedArrayBuffer };

/** Defined outside the class, so that the closure does not keep a call's attachments alive. */
const releasing = (releases: (() => void)[]) => (): void => releases.forEach((release) => release());

export class Attachments {
  /** For `postMessage` to clone. */
  readonly values: unknown[] = [];
  /** For `postMessage` to transfer. */
  readonly transfer: object[] = [];
  /** All the shared memory among them. */
  readonly memory: ArrayBufferLike[] = [];
  readonly channels: SharedChannel[] = [];
  readonly signals: AbortSignal[] = [];
  readonly #releases: (() => void)[] = [];

  /** Whether they are only shared memory, which can be sent to any number of threads at little cost. */
  get areShared(): boolean {
    return this.transfer.length === 0 && this.values.length === this.memory.length;
  }

  add(value: unknown): void {
    this.values.push(value);
    const buffer = ArrayBuffer.isView(value) ? value.buffer : value;
    if (node('util').types.isSharedArrayBuffer(buffer)) this.memory.push(buffer);
  }

  addTransfers(objects: Iterable<object>): void {
    for (const object of objects) this.transfer.push(object);
  }

  /** The bytes arrive as an ArrayBuffer. Transferring a copy reads them once, whereas cloning reads them twice. */
  addBytes(bytes: Uint8Array): void {
    const copy = copyOf(bytes);
    this.values.push(copy);
    this.transfer.push(copy);
  }

  addShared(shared: SharedObject): void {
    const handle = shared.handle as SharedMemoryHandle;
    if (handle.kind === 'SharedChannel') this.channels.push(shared as SharedChannel);
    this.#addHandle(handle);
  }

  addSignal(signal: AbortSignal): void {
    const [buffer, release] = publishSignal(signal);
    this.signals.push(signal);
    this.#releases.push(release);
    this.#addHandle({ kind: 'AbortSignal', buffer });
  }

  /** Stops forwarding the signals' aborts. */
  release(): void {
    for (const release of this.#releases.splice(0)) release();
  }

  /**
   * Hands the job of `release` to the caller: returns a function that does it, after which `release` itself does
   * nothing.
   */
  handOver(): () => void {
    return releasing(this.#releases.splice(0));
  }

  #addHandle(handle: AttachedHandle): void {
    this.values.push(handle);
    this.memory.push(handle.buffer);
  }
}

export function openHandle(handle: AttachedHandle): object {
  if (handle.kind === 'AbortSignal') return followSignal(handle.buffer);
  const classes = { SharedChannel, SharedMutex, SharedSemaphore, SharedWaitGroup };
  return (classes[handle.kind] as { from(handle: object): object }).from(handle);
}
