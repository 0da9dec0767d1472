/**
 * A stable 4-ary heap. Four children share a cache line, and halve the levels of a binary heap.
 *
 * - Each item has a ticket, which does not change as it moves. `tickets` is a permutation: the first
 *   `size` are in use, in heap order, and the rest are free.
 * - `arrivals[ticket]` breaks ties, and tells one use of a ticket from the next.
 * - `positions[ticket]` costs a cache miss for each move, so it is kept only once someone asks for it.
 * - Every change finds its place before it moves anything, so a comparator that throws changes nothing.
 */
import type { Comparator } from './compare.js';

const FIRST_TICKETS = 16;

const parentOf = (position: number): number => (position - 1) >> 2;

export class Heap<T> {
  values: T[] = [];
  /** How many items have ever been added. */
  arrived = 0;
  private tickets = new Int32Array(0);
  private arrivals = new Float64Array(0);
  private positions: Int32Array | undefined = undefined;

  constructor(readonly compare: Comparator<T>) {}

  /** Fills an empty heap in O(n), taking over `values`. */
  build(values: T[]): void {
    this.reserve(values.length);
    this.values = values;
    for (let i = 0; i < values.length; i++) this.arrivals[this.tickets[i]!] = this.arrived++;
    for (let i = parentOf(values.length - 1); i >= 0; i--) {
      const ticket = this.tickets[i]!;
      this.moveDown(i, this.placeBelow(i, values[i]!, ticket, values.length), values[i]!, ticket);
    }
  }

  /** Gives the item's ticket. */
  push(value: T): number {
    const { values, compare } = this;
    const last = values.length;
    if (last === this.tickets.length) this.reserve(last + 1);
    let place = last; // The newest loses every tie.
    while (place > 0 && compare(value, values[parentOf(place)]!) < 0) place = parentOf(place);
    const ticket = this.tickets[last]!;
    this.arrivals[ticket] = this.arrived++;
    values.push(value);
    this.moveUp(last, place, value, ticket);
    return ticket;
  }

  removeAt(position: number): T {
    const { values, tickets } = this;
    const last = values.length - 1;
    const removed = values[position]!;
    const ticket = tickets[position]!;
    if (position < last) this.settle(position, values[last]!, tickets[last]!, last);
    values.pop();
    tickets[last] = ticket;
    if (this.positions !== undefined) this.positions[ticket] = last;
    return removed;
  }

  replaceAt(position: number, value: T): void {
    this.settle(position, value, this.tickets[position]!, this.values.length);
  }

  /** Where the item with this ticket and arrival is, or -1 if it has left. */
  positionOf(ticket: number, arrival: number): number {
    if (this.arrivals[ticket] !== arrival) return -1;
    if (this.positions === undefined) {
      const positions = (this.positions = new Int32Array(this.tickets.length));
      this.tickets.forEach((each, position) => (positions[each] = position));
    }
    const position = this.positions[ticket]!;
    return position < this.values.length ? position : -1;
  }

  toSorted(): T[] {
    const { values, tickets } = this;
    const order = Array.from(values.keys());
    order.sort((a, b) => (this.precedes(values[a]!, tickets[a]!, b) ? -1 : 1));
    return order.map((position) => values[position]!);
  }

  clear(): void {
    this.values = [];
    this.tickets = new Int32Array(0);
    this.arrivals = new Float64Array(0);
    this.positions = undefined;
  }

  private precedes(value: T, ticket: number, position: number): boolean {
    const order = this.compare(value, this.values[position]!);
    return order < 0 || (order === 0 && this.arrivals[ticket]! < this.arrivals[this.tickets[position]!]!);
  }

  /** Puts an item in the hole at `hole`, and moves it to its place among the first `size`. */
  private settle(hole: number, value: T, ticket: number, size: number): void {
    let place = hole;
    while (place > 0 && this.precedes(value, ticket, parentOf(place))) place = parentOf(place);
    if (place < hole) this.moveUp(hole, place, value, ticket);
    else this.moveDown(hole, this.placeBelow(hole, value, ticket, size), value, ticket);
  }

  /** Follows the least children to the bottom and then climbs, since most items belong near the bottom. */
  private placeBelow(hole: number, value: T, ticket: number, size: number): number {
    let place = hole;
    for (let child = 4 * place + 1; child < size; child = 4 * place + 1) {
      if (child + 3 < size) {
        place = this.lesser(this.lesser(child, child + 1), this.lesser(child + 2, child + 3));
      } else {
        for (place = child++; child < size; child++) place = this.lesser(place, child);
      }
    }
    while (place > hole && this.precedes(value, ticket, place)) place = parentOf(place);
    return place;
  }

  /** Picks by arithmetic, as a branch here would be mispredicted half the time. */
  private lesser(a: number, b: number): number {
    const order = this.compare(this.values[b]!, this.values[a]!);
    if (order === 0) return this.arrivals[this.tickets[b]!]! < this.arrivals[this.tickets[a]!]! ? b : a;
    return a + ((b - a) & -Number(order < 0));
  }

  private moveUp(hole: number, place: number, value: T, ticket: number): void {
    for (; hole > place; hole = parentOf(hole)) {
      this.put(hole, this.values[parentOf(hole)]!, this.tickets[parentOf(hole)]!);
    }
    this.put(place, value, ticket);
  }

  private moveDown(hole: number, place: number, value: T, ticket: number): void {
    for (; place > hole; place = parentOf(place)) {
      const displaced = this.values[place]!;
      const itsTicket = this.tickets[place]!;
      this.put(place, value, ticket);
      value = displaced;
      ticket = itsTicket;
    }
    this.put(hole, value, ticket);
  }

  private put(position: number, value: T, ticket: number): void {
    this.values[position] = value;
    this.tickets[position] = ticket;
    if (this.positions !== undefined) this.positions[ticket] = position;
  }

  private reserve(size: number): void {
    const known = this.tickets.length;
    const tickets = new Int32Array(Math.max(size, 2 * known, FIRST_TICKETS));
    const arrivals = new Float64Array(tickets.length);
    tickets.set(this.tickets);
    for (let i = known; i < tickets.length; i++) tickets[i] = i;
    arrivals.set(this.arrivals);
    this.tickets = tickets;
    this.arrivals = arrivals.fill(-1, known);
    this.positions = undefined;
  }
}
