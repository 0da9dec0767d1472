import { IndexedRing } from '../../internal/ring.js';
import { asItemIterator, SnapshotIterator, type ItemIterator } from '../core/iterators.js';
import { Journal } from '../core/journal.js';

class RingIterator<T> extends SnapshotIterator<T> {
  constructor(
    journal: Journal<T>,
    size: number,
    private readonly slots: readonly (T | undefined)[],
    private readonly head: number,
  ) {
    super(journal, size);
  }

  protected read(): unknown {
    return this.slots[(this.head + this.index) & (this.slots.length - 1)];
  }
}

/** A ring whose iterators see it as it was. */
export class JournaledRing<T> extends IndexedRing<T> {
  private readonly journal = new Journal<T>(() => ({ items: this.toArray() }));

  iterate(): ItemIterator<T> {
    return asItemIterator(new RingIterator(this.journal, this.size, this.slots, this.head));
  }

  override pushBack(value: T): void {
    if (this.journal.isOn && this.journal.wants()) this.journal.added(this.size);
    super.pushBack(value);
  }

  override pushFront(value: T): void {
    if (this.journal.isOn && this.journal.wants()) this.journal.added(0);
    super.pushFront(value);
  }

  override popBack(): T {
    if (this.journal.isOn) this.noteRemoval(this.size - 1);
    return super.popBack();
  }

  override popFront(): T {
    if (this.journal.isOn) this.noteRemoval(0);
    return super.popFront();
  }

  override pushMany(values: readonly T[], start: number, count: number): void {
    this.journal.copyNow();
    super.pushMany(values, start, count);
  }

  override popMany(count: number): T[] {
    this.journal.copyNow();
    return super.popMany(count);
  }

  override clear(): void {
    this.journal.copyNow();
    super.clear();
  }

  private noteRemoval(index: number): void {
    if (this.journal.wants()) this.journal.removed(index, this.at(index));
  }
}
