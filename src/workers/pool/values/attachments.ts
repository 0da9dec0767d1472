/** The parts of a value that travel beside its words, and what they link the two threads by. */
import { copyOf } from '../../bytes.js';
import { node } from '../../node.js';
import { SharedChannel } from '../../shared/shared-channel.js';
import { SharedMutex } from '../../shared/shared-mutex.js';
import type { Memory, SharedObject } from '../../shared/shared-object.js';
import { SharedSemaphore } from '../../shared/shared-semaphore.js';
import { followSignal, publishSignal } from '../../shared/shared-signal.js';
import { SharedWaitGroup } from '../../shared/shared-wait-group.js';

export type Handle = Memory | { kind: 'AbortSignal'; buffer: SharedArrayBuffer };

/** Made out here, so that it does not keep a call's attachments alive. */
const releasing = (releases: (() => void)[]) => (): void => releases.forEach((release) => release());

export class Attachments {
  /** For `postMessage` to clone. */
  readonly values: unknown[] = [];
  /** For it to move. */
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

  /** They arrive as an ArrayBuffer. Moving a copy reads them once, where cloning reads them twice. */
  addBytes(bytes: Uint8Array): void {
    const copy = copyOf(bytes);
    this.values.push(copy);
    this.transfer.push(copy);
  }

  addShared(shared: SharedObject): void {
    const handle = shared.handle as Memory;
    if (handle.kind === 'SharedChannel') this.channels.push(shared as SharedChannel);
    this.#addHandle(handle);
  }

  addSignal(signal: AbortSignal): void {
    const [buffer, release] = publishSignal(signal);
    this.signals.push(signal);
    this.#releases.push(release);
    this.#addHandle({ kind: 'AbortSignal', buffer });
  }

  /** Stops passing on the signals' aborts. */
  release(): void {
    for (const release of this.#releases.splice(0)) release();
  }

  /** Gives a function that does what `release` would have done. */
  handOver(): () => void {
    return releasing(this.#releases.splice(0));
  }

  #addHandle(handle: Handle): void {
    this.values.push(handle);
    this.memory.push(handle.buffer);
  }
}

export function openHandle(handle: Handle): object {
  if (handle.kind === 'AbortSignal') return followSignal(handle.buffer);
  const classes = { SharedChannel, SharedMutex, SharedSemaphore, SharedWaitGroup };
  return (classes[handle.kind] as { from(handle: object): object }).from(handle);
}
