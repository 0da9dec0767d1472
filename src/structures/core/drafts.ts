/** Copies of a collection's contents, on which a journal undoes changes. */

const CHUNK_LENGTH = 2048;

/** By index, in chunks, so that many changes at the front are not each O(n). */
export class IndexedDraft<T> {
  readonly #chunks: T[][] = [];
  /** Where the last change was, as the next is mostly near it. */
  #chunk = 0;
  #chunkStart = 0;

  constructor(items: readonly T[]) {
    for (let i = 0; i === 0 || i < items.length; i += CHUNK_LENGTH)
      this.#chunks.push(items.slice(i, i + CHUNK_LENGTH));
  }

  insert(index: number, item: T): void {
    const chunk = this.#seek(index);
    chunk.splice(index - this.#chunkStart, 0, item);
    if (chunk.length > 2 * CHUNK_LENGTH) this.#chunks.splice(this.#chunk + 1, 0, chunk.splice(CHUNK_LENGTH));
  }

  remove(index: number): void {
    this.#seek(index).splice(index - this.#chunkStart, 1);
  }

  replace(index: number, item: T): void {
    this.#seek(index)[index - this.#chunkStart] = item;
  }

  contents(): { items: T[] } {
    const items: T[] = [];
    for (const chunk of this.#chunks) items.push(...chunk);
    return { items };
  }

  #seek(index: number): T[] {
    const chunks = this.#chunks;
    while (index < this.#chunkStart) this.#chunkStart -= chunks[--this.#chunk]!.length;
    while (index >= this.#chunkStart + chunks[this.#chunk]!.length && this.#chunk + 1 < chunks.length) {
      this.#chunkStart += chunks[this.#chunk++]!.length;
    }
    return chunks[this.#chunk]!;
  }
}

/** In place of the place that an item follows: it is the first. */
export const FRONT: unique symbol = /* @__PURE__ */ Symbol();

interface Link<T> {
  place: unknown;
  item: T;
  prev: Link<T>;
  next: Link<T>;
}

/** By place, for a collection that does not know an item's index. */
export class LinkedDraft<T> {
  readonly #links = new Map<unknown, Link<T>>();

  constructor(items: readonly T[], places: readonly unknown[]) {
    const front = { place: FRONT } as Link<T>;
    this.#links.set(FRONT, (front.prev = front.next = front));
    items.forEach((item, i) => this.#link(places[i], item, front.prev));
  }

  insert(place: unknown, item: T, after: unknown): void {
    this.#link(place, item, this.#links.get(after)!);
  }

  remove(place: unknown): void {
    const { prev, next } = this.#links.get(place)!;
    prev.next = next;
    next.prev = prev;
  }

  replace(place: unknown, item: T): void {
    this.#links.get(place)!.item = item;
  }

  contents(): { items: T[]; places: unknown[] } {
    const [items, places]: [T[], unknown[]] = [[], []];
    for (let link = this.#links.get(FRONT)!.next; link.place !== FRONT; link = link.next) {
      items.push(link.item);
      places.push(link.place);
    }
    return { items, places };
  }

  #link(place: unknown, item: T, prev: Link<T>): void {
    const link = { place, item, prev, next: prev.next };
    this.#links.set(place, (prev.next = prev.next.prev = link));
  }
}
