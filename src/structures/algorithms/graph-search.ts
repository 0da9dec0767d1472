import { checkFunction, checkOptions } from '../../internal/check.js';
import { Ring } from '../../internal/ring.js';

/** Options for `bfs` and `dfs`. */
export interface SearchOptions<N> {
  /**
   * Returns a node's identity, for graphs that create new objects for the same node. The default is the node
   * itself.
   */
  key?: ((node: N) => unknown) | undefined;
}

/**
 * `add` says where a new node's neighbours join the queue: at the back for breadth first, or at the front for depth
 * first.
 */
function* search<N>(
  start: N,
  neighbors: (node: N) => Iterable<N>,
  options: SearchOptions<N>,
  add: 'pushBack' | 'pushFront',
): Generator<N, void> {
  checkFunction('neighbors', neighbors);
  const key = checkFunction('key', checkOptions(options).key ?? ((node: N): unknown => node));
  function* lazily(node: N): Generator<N, void> {
    yield* neighbors(node);
  }
  const seen = new Set<unknown>();
  const frontier = new Ring<Iterator<N>>();
  for (frontier.pushBack([start].values()); frontier.size > 0;) {
    const next = frontier.at(0).next();
    if (next.done) {
      frontier.popFront();
    } else if (seen.size < seen.add(key(next.value)).size) {
      yield next.value;
      frontier[add](lazily(next.value));
    }
  }
}

/**
 * Yields each node that can be reached from `start`, once, nearest first. It is lazy, so the graph may be infinite.
 *
 * @example
 * ```ts
 * import { bfs } from 'millrace';
 *
 * const roads: Record<string, string[]> = { mill: ['farm', 'town'], farm: ['barn'] };
 * console.log([...bfs('mill', (place) => roads[place] ?? [])]);
 * // Output:
 * // [ 'mill', 'farm', 'town', 'barn' ]
 * ```
 */
export function bfs<N>(
  start: N,
  neighbors: (node: N) => Iterable<N>,
  options: SearchOptions<N> = {},
): Generator<N, void> {
  return search(start, neighbors, options, 'pushBack');
}

/**
 * Yields each node that can be reached from `start`, once, depth first and in pre-order. It is lazy.
 *
 * @example
 * ```ts
 * import { dfs } from 'millrace';
 *
 * const roads: Record<string, string[]> = { mill: ['farm', 'town'], farm: ['barn'] };
 * console.log([...dfs('mill', (place) => roads[place] ?? [])]);
 * // Output:
 * // [ 'mill', 'farm', 'barn', 'town' ]
 * ```
 */
export function dfs<N>(
  start: N,
  neighbors: (node: N) => Iterable<N>,
  options: SearchOptions<N> = {},
): Generator<N, void> {
  return search(start, neighbors, options, 'pushFront');
}
