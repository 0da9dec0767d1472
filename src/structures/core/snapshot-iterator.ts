import { CellMap } from './identity.js';
import { HostIterator } from './iterators.js';
import { newVersion, type Journal, type Past, type Version } from './journal.js';

/** Reading a note costs about as much as copying this many items. */
const ITEMS_A_NOTE = 32;

const UNCHANGING = /* @__PURE__ */ newVersion();

/**
 * Reads a store where it lies, and its changed cells from the journal. Once the notes have cost as much as a
 * copy would, it copies what it has still to give. So a loop pays for its own steps and for the changes
 * meanwhile, and never for the size of the collection.
 *
 * Like an array's iterator it has no `return`, so it can be resumed after a `break`.
 */
export abstract class SnapshotIterator<Cell, State> extends HostIterator {
  /** The cells as they were at the start. It is `undefined` until one changes. */
  protected past: Past<Cell, State> | undefined = undefined;
  private notes: CellMap<Cell, State> | undefined = undefined;
  /** What is still to give, last first. */
  private rest: unknown[] | undefined = undefined;
  private version: Version<Cell, State>;
  private round: number;

  /** @param left How many items it will give. */
  constructor(
    private readonly journal: Journal<Cell, State>,
    private left: number,
  ) {
    super();
    this.version = journal.open(left);
    this.round = journal.round;
  }

  /** Gives the next item. It reads each cell from `past` if that has it, and otherwise from the store. */
  protected abstract read(): unknown;

  // One place makes the result, so that the engine can do without the object.
  next(): { done: boolean; value: unknown } {
    const done = this.left === 0;
    let value: unknown;
    if (done) {
      this.leave();
    } else {
      if (this.version.next !== undefined) this.catchUp();
      value = this.rest === undefined ? this.read() : this.rest.pop();
      this.left--;
    }
    return { done, value };
  }

  private catchUp(): void {
    const notes = (this.notes ??= new CellMap());
    let { version } = this;
    for (; version.state !== undefined; version = version.next!) notes.add(version.cell!, version.state);
    const { copy } = (this.version = version);
    this.past = (cell) => notes.get(cell) ?? copy?.(cell);
    if (copy === undefined && notes.size * ITEMS_A_NOTE < this.left) return;
    const rest = new Array<unknown>(this.left);
    for (let i = this.left - 1; i >= 0; i--) rest[i] = this.read();
    this.rest = rest;
    this.leave();
  }

  private leave(): void {
    this.journal.close(this.round);
    this.round = -1;
    this.version = UNCHANGING as Version<Cell, State>;
    this.past = this.notes = undefined;
  }
}
