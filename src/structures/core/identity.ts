/** Behind a deep proxy one object has two faces, the bare and the wrapped. A number is the same on both. */

const ID = /* @__PURE__ */ Symbol('id');

let lastId = 0;

export const newId = (): number => ++lastId;

/** A `Map` that finds a node by either face. It marks the nodes that are set in it, and no others. */
export class CellMap<Cell, V> {
  private readonly values = new Map<unknown, V>();

  get size(): number {
    return this.values.size;
  }

  get(cell: Cell): V | undefined {
    return this.values.get(keyOf(cell));
  }

  /** The first value for a cell stands. */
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
