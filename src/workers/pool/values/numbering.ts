/** A `Set` or `Map` throws past this many entries. */
const MOST_ENTRIES = 2 ** 24;

/** Numbers objects from 0, in the order in which they are met. */
export class Numbering {
  /** Most values hold no object twice. Until one does, a set will do, at half the cost of a map. */
  #set: Set<object> | undefined = new Set();
  readonly #maps: Map<object, number>[] = [];
  #count = 0;

  /** The number of an object that was met before. A new one is given the next, and gives -1. */
  meet(object: object): number {
    const set = this.#set;
    if (set !== undefined) {
      const { size } = set;
      if (size < MOST_ENTRIES && set.add(object).size > size) return -1;
      this.#set = undefined;
      for (const each of set) this.#add(each);
    }
    for (const map of this.#maps) {
      const number = map.get(object);
      if (number !== undefined) return number;
    }
    this.#add(object);
    return -1;
  }

  #add(object: object): void {
    if (this.#count % MOST_ENTRIES === 0) this.#maps.push(new Map());
    this.#maps.at(-1)!.set(object, this.#count++);
  }
}
