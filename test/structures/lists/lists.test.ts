import { CapacityError, LinkedList, SinglyLinkedList, SlotList } from 'millrace';
import { expect, test } from 'vitest';
import { atAgrees, checkModel, onItem, withValue } from '../model.js';

const nodeOf = (list, value) => list.find((each) => each === value);

const shared = {
  grow: [
    withValue((list, model, value) => (list.pushBack(value), model.push(value))),
    withValue((list, model, value) => (list.pushFront(value), model.unshift(value))),
    onItem((list, model, index, draw) =>
      model.splice(index + 1, 0, list.insertAfter(draw(2 ** 30), nodeOf(list, model[index])).value),
    ),
  ],
  shrink: [
    (list, model) => expect(list.popFront()).toBe(model.shift()),
    onItem((list, model, index) =>
      expect([list.delete(model.splice(index, 1)[0]), list.delete(-1)]).toEqual([true, false]),
    ),
  ],
  other: [(list, model) => (list.reverse(), model.reverse()), atAgrees],
  invariant: (list, model) =>
    expect([list.peekFront(), list.peekBack(), list.back?.next]).toEqual([model[0], model.at(-1), undefined]),
};

test('SinglyLinkedList', () => checkModel({ ...shared, make: () => new SinglyLinkedList() }));

test('LinkedList', () => {
  const move = (method, place) =>
    onItem((list, model, index, draw) => {
      const [value, mark] = [model[index], model[draw(Math.min(model.length, 4))]];
      list[method](nodeOf(list, value), nodeOf(list, mark));
      model.splice(index, 1);
      model.splice(value === mark && place.length === 2 ? index : place(model, mark), 0, value);
    });
  checkModel({
    make: () => new LinkedList(),
    grow: [
      ...shared.grow,
      onItem((list, model, index, draw) =>
        model.splice(index, 0, list.insertBefore(draw(2 ** 30), nodeOf(list, model[index])).value),
      ),
    ],
    shrink: [
      ...shared.shrink,
      (list, model) => expect(list.popBack()).toBe(model.pop()),
      onItem((list, model, index) => list.remove(nodeOf(list, model.splice(index, 1)[0]))),
    ],
    other: [
      ...shared.other,
      move('moveToFront', () => 0),
      move('moveToBack', (model) => model.length),
      move('moveBefore', (model, mark) => model.indexOf(mark)),
      move('moveAfter', (model, mark) => model.indexOf(mark) + 1),
    ],
    invariant(list, model) {
      const back = [];
      for (let node = list.back; node; node = node.prev) back.push(node.value);
      expect([`${back}`, `${[...list.backward()]}`]).toEqual(Array(2).fill(`${model.toReversed()}`));
      expect(list.findLast((value) => value % 3 === 0)?.value).toBe(
        model.findLast((value) => value % 3 === 0),
      );
    },
  });
});

test('a stale or foreign node never corrupts a list, and a list can append itself', () => {
  const [list, other] = [new LinkedList(), LinkedList.from([9])];
  const cleared = list.pushBack(0);
  list.clear();
  const [own, removed] = [list.pushBack(1), list.pushBack(2)];
  list.remove(removed);
  for (const node of [cleared, removed, other.front, undefined, {}]) {
    expect(list.remove(node)).toBe(false);
    const uses = [
      () => list.insertAfter(0, node),
      () => list.insertBefore(0, node),
      () => list.moveToBack(node),
      () => list.moveAfter(own, node),
      () => list.moveBefore(node, own),
      () => new SinglyLinkedList().insertAfter(0, node),
    ];
    for (const use of uses) expect(use).toThrow('a node that is in this list');
  }
  list.append(other);
  list.append(list);
  expect([[...list], [...other]]).toEqual([[1, 9, 1, 9], [9]]);
});

test.each([{}, { storage: Float64Array }])('SlotList %j', (options) => {
  let addresses;
  checkModel({
    make: () => ((addresses = new Map()), new SlotList(options)),
    grow: [withValue((list, model, value) => (addresses.set(value, list.add(value)), model.push(value)))],
    shrink: [
      onItem((list, model, index) =>
        expect(list.remove(addresses.get(model[index]))).toBe(model.splice(index, 1)[0]),
      ),
      (list, model) => expect(list.popFront()).toBe(model.shift()),
    ],
    other: [
      (list, model) => (
        list.retain((value) => value % 9),
        model.splice(0, Infinity, ...model.filter((value) => value % 9))
      ),
    ],
    invariant(list, model) {
      const live = [...addresses.values()].filter((address) => list.has(address));
      expect([`${live.map((address) => list.get(address))}`, list.peekFront(), list.peekBack()]).toEqual([
        `${model}`,
        model[0],
        model.at(-1),
      ]);
    },
  });
});

test('a SlotList detects stale addresses and keeps its capacity', () => {
  const list = new SlotList({ capacity: 1 });
  const stale = list.add(1);
  expect(() => list.add(2)).toThrow(CapacityError);
  list.clear();
  const fresh = list.add(3);
  for (const address of [stale, 0, 1, -1, fresh + 0.5, fresh + 1])
    expect(() => list.remove(address)).toThrow(RangeError);
  expect(list.get(fresh)).toBe(3);
});
