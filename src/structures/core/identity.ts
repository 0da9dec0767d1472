/**
 * Behind a deep proxy, one node appears as two objects: the original and its proxy. An id number is the same on
 * both.
 */

const ID = /* @__PURE__ */ Symbol('id');

let lastId = 0;

export const newId = (): number => ++lastId;

/**
 * A `Map` that finds a node through either the original or its proxy. It adds an id only to the nodes that are
 * stored in it.
 */
export class CellMap<Cell, V> {
  private readonly values = new Map<unknown, V>();

  get size(): number {
    return this.values.size;
  }

  get(cell: Cell): V | undefined {
    return this.values.get(keyOf(cell));
  }

  /** Only the first value for a cell is kept. */
  add(cell: Cell, value: V): void {
    if (keyOf(cell) === undefined) Object.defineProperty(cell, ID, { value: newId() });
    if (!this.values.has(keyOf(cell))) this.values.set(keyOf(cell), value);
  }
}

const keyOf = (cell: unknown): unknown => (typeof cell === 'object' ? (cell as { [ID]?: number })[ID] : cell);

/** Finds a node's index. Most copies are never read, so the map is made on first use. */
export function indexIn<Node>(nodes: readonly Node[]): (node: Node) => number | undefined {
  let indices: CellMap<Node, number> | undefined;
  return (node) => {
    if (indices === undefined) {
      indices = new CellMap();
      for (const [index, each] of nodes.entries()) indices.add(each, index);
    }
    return indices.get(node);
  };
}
