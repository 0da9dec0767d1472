/** Up to this many, searching a list beats hashing. */
const MOST_SEARCHED = 24;
/** A `Map` throws past this many entries. */
const MOST_IN_A_MAP = 2 ** 24;

/** Numbers objects from 0, in the order in which they are met. */
export class Numbering {
  readonly objects: object[] = [];
  #maps: Map<object, number>[] | undefined;

  /** The number of an object that was met before. A new one is given the next, and gives -1. */
  meet(object: object): number {
    const { objects } = this;
    if (objects.length < MOST_SEARCHED) {
      const number = objects.indexOf(object);
      if (number < 0) objects.push(object);
      return number;
    }
    const maps = (this.#maps ??= [new Map(objects.map((each, number) => [each, number]))]);
    for (const map of maps) {
      const number = map.get(object);
      if (number !== undefined) return number;
    }
    if (objects.length % MOST_IN_A_MAP === 0) maps.push(new Map());
    maps[maps.length - 1]!.set(object, objects.push(object) - 1);
    return -1;
  }
}
