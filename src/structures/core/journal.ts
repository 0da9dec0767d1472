/**
 * Lets an iterator see a collection as it was, at no cost until both the collection changes and the iterator
 * goes on. An abandoned iterator looks just like a live one, so a change cannot afford to copy. Instead:
 *
 * - While any iterator is unfinished, each change is noted before it is made.
 * - An iterator that finds notes after its start copies the collection, and undoes them on the copy.
 * - Notes link forward and the journal holds only the empty last one, so they are collected with the iterators.
 * - After as many notes as there are items, the journal leaves one copy at their end and stops. So noting
 *   costs O(1) a change, amortised, and a forgotten iterator holds a bounded amount.
 */
import { IndexedDraft, LinkedDraft } from './drafts.js';

/** A collection's items, and for one that is not read by index, what names each item's place. */
export interface Contents<T> {
  items: T[];
  places?: unknown[];
}

/** A moment in a collection's life, and once there has been one, the change that ended it. */
export interface Version<T> {
  next: Version<T> | undefined;
  change: 'add' | 'remove' | 'replace' | Contents<T> | undefined;
  /** An index, or a place. */
  at: unknown;
  /** The place that a removed item followed. */
  after: unknown;
  item: T | undefined;
}

/** A small collection is not copied more often than this. */
const LEAST_NOTES = 32;

export const newVersion = <T>(): Version<T> => ({
  next: undefined,
  change: undefined,
  at: undefined,
  after: undefined,
  item: undefined,
});

export class Journal<T> {
  /** Whether changes must be noted. Callers test it first, so that they work out a note only when it is wanted. */
  isOn = false;
  /** Counts the times that it has stopped. An iterator from before that is no longer one of `#readers`. */
  round = 0;
  #latest: Version<T> | undefined;
  #readers = 0;
  #notesLeft = 0;

  constructor(private readonly capture: () => Contents<T>) {}

  /** @param cost How many items a copy has. */
  open(cost: number): Version<T> {
    if (!this.isOn) this.#notesLeft = cost + LEAST_NOTES;
    this.isOn = true;
    this.#readers++;
    return (this.#latest ??= newVersion());
  }

  close(round: number): void {
    if (round === this.round && --this.#readers === 0) this.#stop();
  }

  /** To be called before the first note of a change. Gives whether its notes are still wanted. */
  wants(): boolean {
    if (this.isOn && this.#notesLeft-- <= 0) this.copyNow();
    return this.isOn;
  }

  added(at: unknown): void {
    this.#note('add', at, undefined, undefined);
  }

  removed(at: unknown, item: T, after?: unknown): void {
    this.#note('remove', at, after, item);
  }

  replaced(at: unknown, item: T): void {
    this.#note('replace', at, undefined, item);
  }

  /** In place of notes, before a change that takes O(n) anyway. */
  copyNow(): void {
    if (!this.isOn) return;
    this.#note(this.capture(), undefined, undefined, undefined);
    this.#stop();
  }

  /** The contents as they were at `version`. */
  rewind(version: Version<T>): Contents<T> {
    const notes: Version<T>[] = [];
    for (; typeof version.change === 'string'; version = version.next!) notes.push(version);
    const later = version.change ?? this.capture();
    if (notes.length === 0) return later;
    const draft = later.places ? new LinkedDraft(later.items, later.places) : new IndexedDraft(later.items);
    for (const { change, at, after, item } of notes.reverse()) {
      if (change === 'add') draft.remove(at as never);
      else if (change === 'remove') draft.insert(at as never, item as T, after);
      else draft.replace(at as never, item as T);
    }
    return draft.contents();
  }

  #note(change: Version<T>['change'], at: unknown, after: unknown, item: T | undefined): void {
    const version = this.#latest!;
    version.change = change;
    version.at = at;
    version.after = after;
    version.item = item;
    version.next = this.#latest = newVersion();
  }

  #stop(): void {
    this.isOn = false;
    this.#latest = undefined;
    this.#readers = 0;
    this.round++;
  }
}
