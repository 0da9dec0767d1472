import { indexIn } from '../core/identity.js';
import { KEY, partOf, VALUE, type AnyItemIterator, type ItemPart } from '../core/iterators.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';

/** Means "no slot". Slot 0 is the list's sentinel, so linking needs no special case for the ends. */
export const NONE = 0;

/**
 * The links of this many slots fit in a typed array that V8 keeps on its own heap, which makes a small list fast to
 * create.
 */
const INITIAL_SLOTS = 8;

/** A copy of `numbers` that is twice as long. */
export function doubled(numbers: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * numbers.length);
  larger.set(numbers);
  return larger;
}

interface State {
  next: number;
  key: unknown;
  value: unknown;
}

class SlotIterator extends SnapshotIterator<number, State> {
  private slot: number;

  constructor(
    private readonly list: SlotLinks,
    private readonly part: ItemPart,
  ) {
    super(list.undoLog, list.size);
    this.slot = list.after(NONE);
  }

  protected read(): unknown {
    const { list, slot } = this;
    const old = this.past?.(slot);
    this.slot = old === undefined ? list.after(slot) : old.next;
    return old === undefined ? list.read(slot, this.part) : partOf(this.part, old.key, old.value);
  }
}

/**
 * The links of a doubly linked list whose nodes are numbered slots. Each slot is a cell of the undo log, and a
 * subclass stores its contents. Freed slots are reused first.
 */
export abstract class SlotLinks implements Store, UndoLogged<number, State> {
  readonly undoLog = new UndoLog<number, State>();
  size = 0;
  /** For slot s, its successor is at 2s and its predecessor at 2s + 1. Free slots are chained by their successors. */
  private links = new Int32Array(2 * INITIAL_SLOTS);
  private free = NONE;

  /** Part of the `[key, value]` that a slot holds. */
  abstract read(slot: number, part: ItemPart): unknown;

  iterate(part: ItemPart): AnyItemIterator {
    return new SlotIterator(this, part);
  }

  /** `after(NONE)` is the first slot. */
  after(slot: number): number {
    return this.links[2 * slot]!;
  }

  /** `before(NONE)` is the last slot. */
  before(slot: number): number {
    return this.links[2 * slot + 1]!;
  }

  moveToBack(slot: number): void {
    if (this.undoLog.isOn) this.record(slot, this.before(slot), this.before(NONE));
    this.join(this.before(slot), this.after(slot));
    this.link(slot, this.before(NONE));
  }

  map<R>(read: (slot: number) => R): R[] {
    const results = new Array<R>(this.size);
    for (let i = 0, slot = NONE; i < results.length; i++) results[i] = read((slot = this.after(slot)));
    return results;
  }

  stateOf(slot: number): State {
    return { next: this.after(slot), key: this.read(slot, KEY), value: this.read(slot, VALUE) };
  }

  copy(): Past<number, State> {
    const slots = this.map((slot) => slot);
    const [keys, values] = ([KEY, VALUE] as const).map((part) => slots.map((slot) => this.read(slot, part)));
    const indexOf = indexIn(slots);
    return (slot) => {
      const at = indexOf(slot)!;
      return { next: slots[at + 1] ?? NONE, key: keys![at], value: values![at] };
    };
  }

  /** The slot that `insertAfter` will use, for the subclass to fill first. */
  protected get nextSlot(): number {
    return this.free === NONE ? this.size + 1 : this.free;
  }

  protected insertAfter(prev: number): void {
    if (this.undoLog.isOn) this.record(prev);
    const slot = this.nextSlot;
    if (slot === this.free) {
      this.free = this.after(slot);
    } else if (2 * slot === this.links.length) {
      this.links = doubled(this.links);
    }
    this.link(slot, prev);
    this.size++;
  }

  /** The subclass empties the slot afterwards. */
  protected unlink(slot: number): void {
    if (this.undoLog.isOn) this.record(slot, this.before(slot));
    this.join(this.before(slot), this.after(slot));
    this.links[2 * slot] = this.free;
    this.free = slot;
    this.size--;
  }

  protected unlinkAll(): void {
    this.undoLog.recordAll(this);
    this.size = this.free = NONE;
    this.links = new Int32Array(2 * INITIAL_SLOTS);
  }

  protected record(...slots: number[]): void {
    for (const slot of slots) if (slot !== NONE) this.undoLog.record(this, slot);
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
