// Every collection, with one way to add item n and one way to remove the first item.
import * as m from 'millrace/structures';

const plain = (add, takeFirst) => ({ add: (c, n) => c[add](n), takeFirst: (c) => c[takeFirst](0) });
const byValue = (add) => ({ add: (c, n) => c[add](n), takeFirst: (c, first) => c.delete(first) });
const keyed = { add: (c, n) => c.set(n, n), takeFirst: (c, [key]) => c.delete(key) };

export const KINDS = Object.entries({
  Queue: plain('push', 'pop'),
  Deque: plain('pushBack', 'popFront'),
  CircularList: plain('push', 'remove'),
  ChannelQueue: plain('tryEnqueue', 'tryDequeue'),
  PriorityQueue: plain('push', 'pop'),
  SlotList: plain('add', 'popFront'),
  LinkedList: byValue('pushBack'),
  SinglyLinkedList: byValue('pushBack'),
  SortedList: byValue('add'),
  BinarySearchTree: byValue('insert'),
  BitSet: byValue('add'),
  SortedMap: keyed,
  KeyedList: keyed,
  LruCache: { ...keyed, options: { capacity: 1e6 } },
  Stack: { add: (c, n) => c.push(n) },
  Vector: { add: (c, n) => c.push(n) },
  SegmentedArray: { add: (c, n) => c.push(n) },
  KeyedSegments: { add: (c, n) => (c.push(n), c.cut(n)) },
}).map(([name, kind]) => ({ name, make: (Kind = m[name]) => new Kind(kind.options), ...kind }));
