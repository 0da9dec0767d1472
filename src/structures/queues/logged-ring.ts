import { Ring } from '../../internal/ring.js';
import type { AnyItemIterator } from '../core/iterators.js';
import { SnapshotIterator } from '../core/snapshot-iterator.js';
import type { Store } from '../core/store.js';
import { UndoLog, type Past, type UndoLogged } from '../core/undo-log.js';

class RingIterator<T> extends SnapshotIterator<number, [T]> {
  private position: number;

  constructor(private readonly ring: LoggedRing<T>) {
    super(ring.undoLog, ring.size);
    this.position = ring.origin;
  }

  protected read(): unknown {
    const position = this.position++;
    const old = this.past?.(position);
    return old === undefined ? this.ring.at(position - this.ring.origin) : old[0];
  }
}

/**
 * A ring whose iterators see it as it was when they started. A cell is a position that does not shift when the
 * front moves.
 */
export class LoggedRing<T> extends Ring<T> implements Store, UndoLogged<number, [T]> {
  readonly undoLog = new UndoLog<number, [T]>();
  /** The position of the front. It is maintained only while the undo log is on. */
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
    if (this.undoLog.isOn) this.origin--;
    super.pushFront(value);
  }

  override popBack(): T {
    if (this.undoLog.isOn) this.undoLog.record(this, this.origin + this.size - 1);
    return super.popBack();
  }

  override popFront(): T {
    if (this.undoLog.isOn) {
      this.undoLog.record(this, this.origin);
      this.origin++;
    }
    return super.popFront();
  }

  override popMany(count: number): T[] {
    this.undoLog.recordAll(this);
    return super.popMany(count);
  }

  override clear(): void {
    this.undoLog.recordAll(this);
    super.clear();
  }
}
