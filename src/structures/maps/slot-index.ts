/**
 * Finds a slot by its index in a list, and the reverse, in O(1). It is a gap buffer in a ring.
 *
 * - The slots are in order from `head`, with `gap` free cells just before index `split`. The other free cells
 *   follow the last slot, so the ring can also grow and shrink at either end.
 * - A change at an end is amortised O(1). Any other change first moves the gap there, at O(1) for each slot that it
 *   passes.
 */
import { Opaque } from '../../internal/opaque.js';
import { doubled } from '../lists/slot-links.js';

const INITIAL_CELLS = 8;

export class SlotIndex extends Opaque {
  /** Its length is a power of two. */
  private cells = new Int32Array(INITIAL_CELLS);
  /** The cell of each slot. */
  private cellOf = new Int32Array(INITIAL_CELLS);
  private size = 0;
  private head = 0;
  private split = 0;
  private gap = 0;

  slotAt(index: number): number {
    return this.cells[this.cellAt(index)]!;
  }

  indexOf(slot: number): number {
    const offset = (this.cellOf[slot]! - this.head) & (this.cells.length - 1);
    return offset < this.split ? offset : offset - this.gap;
  }

  insert(index: number, slot: number): void {
    if (index === 0 || index === this.size) {
      if (this.size + this.gap === this.cells.length) this.makeRoom(this.gap > 0);
      if (index < this.size) {
        this.head = (this.head - 1) & (this.cells.length - 1);
        this.split++;
      }
    } else {
      if (this.gap === 0) this.makeRoom(true);
      this.moveGapTo(index);
      this.gap--;
      this.split++;
    }
    if (slot >= this.cellOf.length) this.cellOf = doubled(this.cellOf);
    this.size++;
    this.put(slot, this.cellAt(index));
  }

  remove(index: number): void {
    if (index === 0) {
      if (this.split > 0) this.split--;
      this.head = (this.head + 1) & (this.cells.length - 1);
    } else if (index < this.size - 1) {
      this.moveGapTo(index);
      this.gap++;
    } else if (this.split > index) {
      this.split = index;
    }
    this.size--;
  }

  private cellAt(index: number): number {
    return (this.head + index + (index < this.split ? 0 : this.gap)) & (this.cells.length - 1);
  }

  private put(slot: number, cell: number): void {
    this.cells[cell] = slot;
    this.cellOf[slot] = cell;
  }

  private moveGapTo(index: number): void {
    const { cells, head, gap, split } = this;
    const mask = cells.length - 1;
    this.split = index;
    if (gap === 0) return;
    for (let i = head + split; i < head + index; i++) this.put(cells[(i + gap) & mask]!, i & mask);
    for (let i = head + split - 1; i >= head + index; i--) this.put(cells[i & mask]!, (i + gap) & mask);
  }

  /** Lays the slots out again, in a ring that is at most three quarters full. The gap may get half of the free cells. */
  private makeRoom(wantsGap: boolean): void {
    const { size } = this;
    const slots = new Int32Array(size);
    for (let i = 0; i < size; i++) slots[i] = this.slotAt(i);
    let length = INITIAL_CELLS;
    while (4 * size > 3 * length) length *= 2;
    this.cells = new Int32Array(length);
    this.head = 0;
    this.gap = wantsGap ? (length - size) >> 1 : 0;
    for (let i = 0; i < size; i++) this.put(slots[i]!, this.cellAt(i));
  }
}
