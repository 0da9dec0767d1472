/**
 * Decides, for one value, which objects are transferred and which ArrayBuffers are sent whole. A Buffer over any
 * other ArrayBuffer is sent as just its own bytes, because it is often a small slice of Node's slab or of a file.
 *
 * A later part of the value can change the answer for an earlier part. The value is then packed a second time.
 */
import { node } from '../../node.js';
import { transferLists } from '../transfer.js';
import type { Numbering } from './numbering.js';

export class BufferPlan {
  /** The objects to transfer instead of copying them. */
  moved: Set<object> | undefined;
  /** Set for a reply, on a thread where `transfer` has been called. */
  lists: WeakMap<object, readonly object[]> | undefined;
  /** The ArrayBuffers that the first pass found to be part of the value themselves. */
  #whole: Set<object> | undefined;
  /** The ArrayBuffers from which only a Buffer's own bytes were taken. */
  #sliced: ArrayBufferLike[] | undefined;
  #hasLateTransfer = false;

  /** @param met The objects that have been written so far. */
  constructor(private readonly met: Numbering) {}

  begin(transfer: readonly object[] | undefined, isReply: boolean): void {
    if (transfer?.length) this.moved = new Set(transfer);
    if (isReply) this.lists = transferLists.value;
  }

  end(): void {
    this.moved = this.lists = this.#whole = this.#sliced = undefined;
    this.#hasLateTransfer = false;
  }

  /** If the object was passed to `transfer`, adds its transfer list to this value's. */
  takeListOf(object: object): void {
    for (const each of this.lists!.get(object) ?? []) {
      (this.moved ??= new Set()).add(each);
      this.#hasLateTransfer ||= this.met.has(each);
    }
    this.lists!.delete(object);
  }

  /** Whether a Buffer over `buffer` should be sent as just its own bytes. */
  slices(buffer: ArrayBufferLike): boolean {
    if (this.#goesWhole(buffer)) return false;
    if (this.#sliced?.at(-1) !== buffer) (this.#sliced ??= []).push(buffer);
    return true;
  }

  /** Called after the first pass. Returns whether the value must be packed again. */
  revise(): boolean {
    const whole = this.#sliced?.filter((buffer) => this.#goesWhole(buffer));
    if (whole?.length) this.#whole = new Set(whole);
    return this.#hasLateTransfer || this.#whole !== undefined;
  }

  #goesWhole(buffer: ArrayBufferLike): boolean {
    if (node('util').types.isSharedArrayBuffer(buffer) || this.met.has(buffer)) return true;
    return this.moved?.has(buffer) === true || this.#whole?.has(buffer) === true;
  }
}
