/** Up to this many, searching a list beats hashing. */
const MAX_LISTED = 16;
/** A `Set` or `Map` throws past this many entries. */
const MAX_ENTRIES = 2 ** 24;

/** Numbers objects from 0, in the order in which they are met. */
export class Numbering {
  /**
   * Most values hold only a few objects, and none twice. So this starts as a list, becomes a set, and becomes maps
   * only if an object repeats.
   */
  #list: object[] | undefined = [];
  #set: Set<object> | undefined;
  #maps: Map<object, number>[] | undefined;
  #count = 0;

  /** Returns the number of an object that was met before. For a new one, assigns the next number and returns -1. */
  meet(object: object): number {
    const list = this.#list;
    if (list !== undefined) {
      const number = list.indexOf(object);
      if (number < 0 && list.push(object) === MAX_LISTED)
        [this.#list, this.#set] = [undefined, new Set(list)];
      return number;
    }
    const set = this.#set;
    if (set !== undefined) {
      const { size } = set;
      if (size < MAX_ENTRIES && set.add(object).size > size) return -1;
      [this.#set, this.#maps] = [undefined, []];
      for (const each of set) this.#add(each);
    }
    for (const map of this.#maps!) {
      const number = map.get(object);
      if (number !== undefined) return number;
    }
    this.#add(object);
    return -1;
  }

  clear(): void {
    this.#list = [];
    this.#set = this.#maps = undefined;
    this.#count = 0;
  }

  has(object: object): boolean {
    return (
      this.#list?.includes(object) ?? this.#set?.has(object) ?? this.#maps!.some((map) => map.has(object))
    );
  }

  #add(object: object): void {
    if (this.#count % MAX_ENTRIES === 0) this.#maps!.push(new Map());
    this.#maps!.at(-1)!.set(object, this.#count++);
  }
}
