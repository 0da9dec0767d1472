import { CellMap } from './identity.js';
import { HostIterator } from './iterators.js';
import { newVersion, type Past, type UndoLog, type Version } from './undo-log.js';

/** Reading one record of the undo log costs about as much as copying this many items. */
const ITEMS_PER_RECORD = 32;

const UNCHANGING = /* @__PURE__ */ newVersion();

/**
 * Reads a store in place, and its changed cells from the undo log. Once the log has cost as much as a copy would,
 * it copies the items that it has still to yield. So a loop pays for its own steps and for the changes made during
 * it, but never for the size of the collection.
 *
 * Like an array's iterator, it has no `return`, so it can be resumed after a `break`.
 */
export abstract class SnapshotIterator<Cell, State> extends HostIterator {
  /** The cells as they were at the start. It is `undefined` until one changes. */
  protected past: Past<Cell, State> | undefined = undefined;
  private records: CellMap<Cell, State> | undefined = undefined;
  /** The items that are still to be yielded, last first. */
  private rest: unknown[] | undefined = undefined;
  private version: Version<Cell, State>;
  private round: number;

  /** @param left How many items it will yield. */
  constructor(
    private readonly undoLog: UndoLog<Cell, State>,
    private left: number,
  ) {
    super();
    this.version = undoLog.open(left);
    this.round = undoLog.round;
  }

  /** Returns the next item. It reads each cell from `past` if that has it, and otherwise from the store. */
  protected abstract read(): unknown;

  // The result object is created in only one place, so that the engine can optimise it away.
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
    const records = (this.records ??= new CellMap());
    let { version } = this;
    for (; version.state !== undefined; version = version.next!) records.add(version.cell!, version.state);
    const { copy } = (this.version = version);
    this.past = (cell) => records.get(cell) ?? copy?.(cell);
    if (copy === undefined && records.size * ITEMS_PER_RECORD < this.left) return;
    const rest = new Array<unknown>(this.left);
    for (let i = this.left - 1; i >= 0; i--) rest[i] = this.read();
    this.rest = rest;
    this.leave();
  }

  private leave(): void {
    this.undoLog.close(this.round);
    this.round = -1;
    this.version = UNCHANGING as Version<Cell, State>;
    this.past = this.records = undefined;
  }
}
