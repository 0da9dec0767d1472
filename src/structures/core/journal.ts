/**
 * Lets an iterator see a collection as it was. An abandoned iterator looks just like a live one, so a change
 * cannot afford to copy the collection. Instead a store is seen as cells: its slots, nodes or words.
 *
 * - While any iterator is unfinished, a cell's state is noted before the cell changes.
 * - An iterator reads a cell from the first note of it since its start, and otherwise from the store.
 * - Notes link forward and the journal holds only the empty last one, so they are collected with the iterators.
 * - After as many notes as there are cells, the journal leaves one copy at their end and stops. So noting
 *   costs O(1), amortised, and a forgotten iterator holds a bounded amount.
 */
import { Opaque } from '../../internal/opaque.js';

/** Gives a cell's state at some moment, or `undefined` if the cell is as it was then. */
export type Past<Cell, State> = (cell: Cell) => State | undefined;

export interface Journaled<Cell, State> {
  readonly journal: Journal<Cell, State>;
  /** A copy of one cell, as it is now. */
  stateOf(cell: Cell): State;
  /** A copy of all of them. */
  copy(): Past<Cell, State>;
}

/** A moment in a store's life and, once there has been one, the note or the copy that ended it. */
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

/** A small collection is not copied more often than this. */
const LEAST_NOTES = 32;

export class Journal<Cell, State> extends Opaque {
  /** Whether changes must be noted. */
  isOn = false;
  /** Counts the times that it has stopped. An iterator from before that is no longer one of `readers`. */
  round = 0;
  private latest: Version<Cell, State> | undefined = undefined;
  private readers = 0;
  private notesLeft = 0;

  /** @param cells How many a copy has. */
  open(cells: number): Version<Cell, State> {
    if (!this.isOn) this.notesLeft = cells + LEAST_NOTES;
    this.isOn = true;
    this.readers++;
    return (this.latest ??= newVersion());
  }

  close(round: number): void {
    if (round === this.round && --this.readers === 0) this.stop();
  }

  /** To be called before `cell` changes, while the store is whole enough to copy. */
  note(store: Journaled<Cell, State>, cell: Cell): void {
    if (!this.isOn) return;
    if (this.notesLeft-- === 0) return this.noteAll(store);
    const version = this.latest!;
    version.cell = cell;
    version.state = store.stateOf(cell);
    version.next = this.latest = newVersion();
  }

  /** In place of notes, before a change that takes O(n) anyway. */
  noteAll(store: Journaled<Cell, State>): void {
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
