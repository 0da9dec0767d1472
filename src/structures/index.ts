export { binarySearch } from './algorithms/binary-search.js';
export { bfs, dfs, type SearchOptions } from './algorithms/graph-search.js';
export { mergeIntervals } from './algorithms/merge-intervals.js';
export { mergeSort } from './algorithms/merge-sort.js';
export { quickSort } from './algorithms/quick-sort.js';
export { difference, intersection, isSubset, symmetricDifference, union } from './algorithms/sets.js';
export { BitSet } from './bit-set.js';
export { ChannelQueue } from './channel-queue.js';
export { CircularList } from './circular-list.js';
export type { Comparator, OrderOptions } from './core/compare.js';
export { CapacityError, DuplicateKeyError } from './core/errors.js';
export type { CapacityOptions } from './core/ring-collection.js';
export type { RangeOptions } from './core/sorted-collection.js';
export type { NumberArrayKind } from './core/storage.js';
export { Deque } from './deque.js';
export { KeyedList } from './keyed-list.js';
export { KeyedSegments } from './keyed-segments.js';
export { LinkedList, type ListNode } from './linked-list.js';
export { LruCache, type LruCacheOptions } from './lru-cache.js';
export { PriorityChannel, type PriorityChannelOptions } from './priority-channel.js';
export { PriorityQueue, type PriorityHandle } from './priority-queue.js';
export { Queue } from './queue.js';
export { SegmentedArray, type SegmentedArrayOptions, type Slice } from './segmented-array.js';
export { SinglyLinkedList, type SinglyListNode } from './singly-linked-list.js';
export { SlotList, type SlotListOptions } from './slot-list.js';
export { SortedList } from './sorted-list.js';
export { SortedMap } from './sorted-map.js';
export { Stack } from './stack.js';
export { BinarySearchTree } from './trees/binary-search-tree.js';
export { randomTree } from './trees/random-tree.js';
export {
  inOrder,
  levelOrder,
  paths,
  postOrder,
  preOrder,
  type Tree,
  type TreeNode,
} from './trees/traversal.js';
export { same, walk, type SameOptions, type WalkOptions } from './trees/walk.js';
export type { Cursor } from './vector-cursor.js';
export { Vector, type VectorOptions } from './vector.js';
