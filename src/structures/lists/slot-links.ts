import { FRONT } from '../core/drafts.js';

/** No slot. Slot 0 is the list's own head and tail, so linking needs no special case for the ends. */
export const NONE = 0;

const FIRST_SLOTS = 16;

/** The order of a doubly linked list whose nodes are numbered slots. Freed slots are reused first. */
export class SlotLinks {
  size = 0;
  /** For slot s, its successor at 2s and its predecessor at 2s + 1. Free slots chain by successor. */
  private links = new Int32Array(2 * FIRST_SLOTS);
  private free = NONE;

  /** Every slot that has been handed out is below this. */
  get slots(): number {
    return this.links.length >>> 1;
  }

  /** `after(NONE)` is the first slot. */
  after(slot: number): number {
    return this.links[2 * slot]!;
  }

  /** `before(NONE)` is the last slot. */
  before(slot: number): number {
    return this.links[2 * slot + 1]!;
  }

  /** The place that `slot` follows, for a journal. */
  placeBefore(slot: number): unknown {
    return this.before(slot) || FRONT;
  }

  /** Links a new slot after `prev`, and gives it. */
  insertAfter(prev: number): number {
    let slot = this.free;
    this.size++;
    if (slot !== NONE) {
      this.free = this.after(slot);
    } else if ((slot = this.size) === this.slots) {
      const links = new Int32Array(2 * this.links.length);
      links.set(this.links);
      this.links = links;
    }
    this.link(slot, prev);
    return slot;
  }

  remove(slot: number): void {
    this.join(this.before(slot), this.after(slot));
    this.links[2 * slot] = this.free;
    this.free = slot;
    this.size--;
  }

  moveToBack(slot: number): void {
    this.join(this.before(slot), this.after(slot));
    this.link(slot, this.before(NONE));
  }

  map<R>(read: (slot: number) => R): R[] {
    const results: R[] = [];
    for (let slot = this.after(NONE); slot !== NONE; slot = this.after(slot)) results.push(read(slot));
    return results;
  }

  private link(slot: number, prev: number): void {
    this.join(slot, this.after(prev));
    this.join(prev, slot);
  }

  private join(prev: number, next: number): void {
    this.links[2 * prev] = next;
    this.links[2 * next + 1] = prev;
  }
}
