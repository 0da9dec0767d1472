import { Ring } from '../../internal/ring.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { Journal, type Journaled, type Past } from '../core/journal.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';

class RingIterator<T> extends SnapshotIterator<number, [T]> {
  private position: number;

  constructor(private readonly ring: JournaledRing<T>) {
    super(ring.journal, ring.size);
    this.position = ring.origin;
  }

  protected read(): unknown {
    const position = this.position++;
    const old = this.past?.(position);
    return old === undefined ? this.ring.at(position - this.ring.origin) : old[0];
  }
}

/** A ring whose iterators see it as it was. A cell is a position that stays put as the front moves. */
export class JournaledRing<T> extends Ring<T> implements Store, Journaled<number, [T]> {
  readonly journal = new Journal<number, [T]>();
  /** The position of the front. It is kept up only while the journal is on. */
  origin = 0;

  iterate(): AnyItemIterator {
    return new RingIterator(this);
  }

  stateOf(position: number): [T] {
    return [this.at(position - this.origin)];
  }

  copy(): Past<number, [T]> {
    const [items, origin] = [this.toArray(), this.origin];
    return (position) => [items[position - origin] as T];
  }

  override pushFront(value: T): void {
    if (this.journal.isOn) this.origin--;
    super.pushFront(value);
  }

  override popBack(): T {
    if (this.journal.isOn) this.journal.note(this, this.origin + this.size - 1);
    return super.popBack();
  }

  override popFront(): T {
    if (this.journal.isOn) {
      this.journal.note(this, this.origin);
      this.origin++;
    }
    return super.popFront();
  }

  override popMany(count: number): T[] {
    this.journal.noteAll(this);
    return super.popMany(count);
  }

  override clear(): void {
    this.journal.noteAll(this);
    super.clear();
  }
}
