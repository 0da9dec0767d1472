/** Where a ring keeps its messages. The ring decides who may touch which slots, and when. */
import { node } from '../node.js';

export interface Slots {
  /** Whether a free slot always has room for a message. */
  readonly areFixed: boolean;
  /** Writes up to `count` items as the messages from `number` on, behind `held` older ones. Returns how many fit. */
  write(items: ArrayLike<unknown>, start: number, count: number, number: number, held: number): number;
  /** Copies messages out. It must not throw even if they are being overwritten. */
  read(number: number, count: number): unknown[];
}

function slotCount(capacity: number): number {
  return 2 ** Math.ceil(Math.log2(capacity));
}

/** Layout: a float64 for each slot. */
export class NumberSlots implements Slots {
  readonly areFixed = true;
  readonly #numbers: Float64Array;

  static bytesFor(capacity: number): number {
    return 8 * slotCount(capacity);
  }

  constructor(buffer: SharedArrayBuffer, at: number, capacity: number) {
    this.#numbers = new Float64Array(buffer, at, slotCount(capacity));
  }

  write(items: ArrayLike<number>, start: number, count: number, number: number): number {
    const numbers = this.#numbers;
    const mask = numbers.length - 1;
    for (let i = 0; i < count; i++) numbers[(number + i) & mask] = items[start + i]!;
    return count;
  }

  read(number: number, count: number): number[] {
    const numbers = this.#numbers;
    const mask = numbers.length - 1;
    if (count === 1) return [numbers[number & mask]!];
    const values = new Array<number>(count);
    for (let i = 0; i < count; i++) values[i] = numbers[(number + i) & mask]!;
    return values;
  }
}

const BYTES = 0;
const UTF8 = 1;
/** For a string with a lone surrogate, which UTF-8 cannot carry. */
const UTF16 = 2;
const NUMBER = 3;

/** The values that `ByteSlots` can store. */
export type Raw = Uint8Array | string | number;

/** A message whose size is known, and that is ready to write. */
export class Payload {
  readonly form: number;
  readonly size: number;

  constructor(public raw: Raw) {
    if (typeof raw === 'string') {
      this.form = raw.isWellFormed() ? UTF8 : UTF16;
      this.size = this.form === UTF8 ? node('buffer').Buffer.byteLength(raw) : 2 * raw.length;
    } else {
      this.form = typeof raw === 'number' ? NUMBER : BYTES;
      this.size = typeof raw === 'number' ? 8 : raw.length;
    }
  }

  /** Copies the sender's bytes, for a message that has to wait. */
  keep(): void {
    if (typeof this.raw === 'object') this.raw = new Uint8Array(this.raw);
  }
}

// The u32 fields of a slot.
const START = 0;
const SIZE = 1;
const FORM = 2;
const FIELDS = 3;

/**
 * The layout is three u32 for each slot, followed by the bytes of the messages, packed in order. A message that
 * does not fit before the end goes at the start, and so does the first message after the ring has emptied. Each
 * takes at least one byte, so the newest lies below the oldest only if they have wrapped.
 */
export class ByteSlots implements Slots {
  readonly areFixed = false;
  readonly #slots: Uint32Array;
  readonly #bytes: Buffer;
  readonly #mask: number;

  static bytesFor(capacity: number, messageBytes: number): number {
    return 4 * FIELDS * slotCount(capacity) + messageBytes;
  }

  constructor(buffer: SharedArrayBuffer, at: number, capacity: number) {
    this.#mask = slotCount(capacity) - 1;
    this.#slots = new Uint32Array(buffer, at, FIELDS * slotCount(capacity));
    this.#bytes = node('buffer').Buffer.from(buffer, at + this.#slots.byteLength);
  }

  write(items: ArrayLike<Payload>, start: number, count: number, number: number, held: number): number {
    for (let i = 0; i < count; i++) {
      const { raw, size, form } = items[start + i]!;
      const at = held + i === 0 ? 0 : this.#place(number - held, number + i - 1, size || 1);
      if (at === undefined) return i;
      if (typeof raw === 'string') this.#bytes.write(raw, at, size, form === UTF8 ? 'utf8' : 'utf16le');
      else if (typeof raw === 'number') this.#bytes.writeDoubleLE(raw, at);
      else if (size > 0) this.#bytes.fill(raw, at, at + size);
      const slot = this.#slotOf(number + i);
      this.#slots[slot + START] = at;
      this.#slots[slot + SIZE] = size;
      this.#slots[slot + FORM] = form;
    }
    return count;
  }

  read(number: number, count: number): Raw[] {
    const bytes = this.#bytes;
    const values: Raw[] = [];
    for (let i = 0; i < count; i++) {
      const slot = this.#slotOf(number + i);
      const at = this.#slots[slot + START]!;
      const end = at + this.#slots[slot + SIZE]!;
      const form = this.#slots[slot + FORM];
      if (form === BYTES) values.push(new Uint8Array(bytes.subarray(at, end)));
      else if (form === NUMBER) values.push(at + 8 <= bytes.length ? bytes.readDoubleLE(at) : NaN);
      else values.push(bytes.toString(form === UTF8 ? 'utf8' : 'utf16le', at, end));
    }
    return values;
  }

  #place(oldest: number, newest: number, size: number): number | undefined {
    const first = this.#slots[this.#slotOf(oldest) + START]!;
    const last = this.#slots[this.#slotOf(newest) + START]!;
    const end = last + (this.#slots[this.#slotOf(newest) + SIZE]! || 1);
    if (last < first) return end + size <= first ? end : undefined;
    if (end + size <= this.#bytes.length) return end;
    return size <= first ? 0 : undefined;
  }

  #slotOf(number: number): number {
    return FIELDS * (number & this.#mask);
  }
}
