/**
 * An undo log that lets an iterator see a collection as it was when the iterator started. An abandoned iterator
 * looks just like a live one, so a change cannot afford to copy the whole collection. Instead, a store is treated
 * as a set of cells: its slots, nodes or words.
 *
 * - While any iterator is unfinished, a cell's old state is recorded before the cell changes.
 * - An iterator reads a cell from the first record of it since the iterator started, and otherwise from the store.
 * - Records link forward, and the log holds only the empty last one. So they are garbage collected with the
 *   iterators.
 * - After as many records as there are cells, the log appends one full copy and stops. So recording costs amortised
 *   O(1), and a forgotten iterator holds a bounded amount of memory.
 */
import { Opaque } from '../../internal/opaque.js';

/** Returns a cell's state at some past moment, or `undefined` if the cell has not changed since. */
export type Past<Cell, State> = (cell: Cell) => State | undefined;

export interface UndoLogged<Cell, State> {
  readonly undoLog: UndoLog<Cell, State>;
  /** A copy of one cell, as it is now. */
  stateOf(cell: Cell): State;
  /** A copy of all of them. */
  copy(): Past<Cell, State>;
}

/** A moment in a store's life, and the record or copy that ended it, once there has been one. */
export interface Version<Cell, State> {
  next: Version<Cell, State> | undefined;
  cell: Cell | undefined;
  state: State | undefined;
  copy: Past<Cell, State> | undefined;
}

export const newVersion = <Cell, State>(): Version<Cell, State> => ({
  next: undefined,
  cell: undefined,
  state: undefined,
  copy: undefined,
});

/** A small collection is copied at most once in this many changes. */
const MIN_RECORDS = 32;

export class UndoLog<Cell, State> extends Opaque {
  /** Whether changes must be recorded. */
  isOn = false;
  /** How many times the log has stopped. An iterator from an earlier round no longer counts in `readers`. */
  round = 0;
  private latest: Version<Cell, State> | undefined = undefined;
  private readers = 0;
  private recordsLeft = 0;

  /** @param cells How many cells a copy would have. */
  open(cells: number): Version<Cell, State> {
    if (!this.isOn) this.recordsLeft = cells + MIN_RECORDS;
    this.isOn = true;
    this.readers++;
    return (this.latest ??= newVersion());
  }

  close(round: number): void {
    if (round === this.round && --this.readers === 0) this.stop();
  }

  /** Call this before `cell` changes, while the store is still consistent enough to copy. */
  record(store: UndoLogged<Cell, State>, cell: Cell): void {
    if (!this.isOn) return;
    if (this.recordsLeft-- === 0) return this.recordAll(store);
    const version = this.latest!;
    version.cell = cell;
    version.state = store.stateOf(cell);
    version.next = this.latest = newVersion();
  }

  /** Records a full copy instead of single cells, before a change that takes O(n) anyway. */
  recordAll(store: UndoLogged<Cell, State>): void {
    if (!this.isOn) return;
    const version = this.latest!;
    version.copy = store.copy();
    version.next = newVersion();
    this.stop();
  }

  private stop(): void {
    this.isOn = false;
    this.latest = undefined;
    this.readers = 0;
    this.round++;
  }
}
