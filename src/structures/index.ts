export { binarySearch } from './algorithms/binary-search.js';
export { bfs, dfs, type SearchOptions } from './algorithms/graph-search.js';
export { mergeIntervals } from './algorithms/merge-intervals.js';
export { mergeSort } from './algorithms/merge-sort.js';
export { quickSort } from './algorithms/quick-sort.js';
export { difference, intersection, isSubset, symmetricDifference, union } from './algorithms/sets.js';
export { BitSet } from './arrays/bit-set.js';
export { SegmentedArray, type SegmentedArrayOptions, type Slice } from './arrays/segmented-array.js';
export type { NumberArrayKind } from './arrays/storage.js';
export type { Cursor } from './arrays/vector-cursor.js';
export { Vector, type VectorOptions } from './arrays/vector.js';
export { ChannelQueue } from './channel-queue.js';
export type { Collection, Visitor } from './core/collection.js';
export type { Comparator, OrderOptions } from './core/compare.js';
export { CapacityError, DuplicateKeyError } from './core/errors.js';
export type { ItemIterator } from './core/iterators.js';
export { CircularList } from './lists/circular-list.js';
export { LinkedList, type ListNode } from './lists/linked-list.js';
export { SinglyLinkedList, type SinglyListNode } from './lists/singly-linked-list.js';
export { SlotList, type SlotListOptions } from './lists/slot-list.js';
export { KeyedList } from './maps/keyed-list.js';
export { KeyedSegments } from './maps/keyed-segments.js';
export { LruCache, type LruCacheOptions } from './maps/lru-cache.js';
export { SortedMap } from './maps/sorted-map.js';
export { Deque } from './queues/deque.js';
export { PriorityChannel, type PriorityChannelOptions } from './queues/priority-channel.js';
export { PriorityQueue, type PriorityHandle } from './queues/priority-queue.js';
export { Queue } from './queues/queue.js';
export type { CapacityOptions } from './queues/ring-collection.js';
export { Stack } from './queues/stack.js';
export { BinarySearchTree } from './trees/binary-search-tree.js';
export { randomTree } from './trees/random-tree.js';
export type { RangeOptions } from './trees/sorted-collection.js';
export { SortedList } from './trees/sorted-list.js';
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
