/**
 * For one value: which objects are moved, and which ArrayBuffers go whole. A Buffer over any other goes as its own
 * bytes, as it is often a small part of Node's slab or of a file.
 *
 * A late part of a value can change the answer for an earlier one. The value is then written again.
 */
import { node } from '../../node.js';
import { transferLists } from '../transfer.js';
import type { Numbering } from './numbering.js';

export class BufferPlan {
  /** The objects to move in place of copying them. */
  moved: Set<object> | undefined;
  /** Set for a reply, on a thread where `transfer` has been called. */
  lists: WeakMap<object, readonly object[]> | undefined;
  /** The ArrayBuffers that the first writing found to be sent themselves. */
  #whole: Set<object> | undefined;
  /** Those from which a Buffer's own bytes were taken. */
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

  /** If the object was given to `transfer`, its list now belongs to this value. */
  takeListOf(object: object): void {
    for (const each of this.lists!.get(object) ?? []) {
      (this.moved ??= new Set()).add(each);
      this.#hasLateTransfer ||= this.met.has(each);
    }
    this.lists!.delete(object);
  }

  /** Whether a Buffer over `buffer` is to go as its own bytes. */
  slices(buffer: ArrayBufferLike): boolean {
    if (this.#goesWhole(buffer)) return false;
    if (this.#sliced?.at(-1) !== buffer) (this.#sliced ??= []).push(buffer);
    return true;
  }

  /** For when the value has been written once. Returns whether it must be written again. */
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
