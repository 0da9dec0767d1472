/**
 * Writes small, plain values straight into shared memory. It takes only what it can give back exactly as
 * structured cloning would; anything else is refused, and is cloned instead.
 *
 * A value is a word of `size << 3 | tag`, and then its content.
 */
import { node } from '../../node.js';

const CONSTANT = 0;
const SMALL_INTEGER = 1;
const FLOAT = 2;
const STRING = 3;
const ARRAY = 4;
const OBJECT = 5;
const CONSTANTS = [undefined, null, false, true] as const;

/** From this length, Node's own copy of a string beats a loop. */
const LEAST_NATIVE_LENGTH = 20;
export const REFUSED = -1;

const float = /* @__PURE__ */ new Float64Array(1);
const floatWords = /* @__PURE__ */ new Int32Array(/* @__PURE__ */ (() => float.buffer)());

export class InlineValues {
  readonly words: Int32Array;
  readonly #units: Uint16Array;
  readonly #bytes: Buffer;
  readonly #isProxy = node('util').types.isProxy;
  /** The objects of the value being written. One that comes twice must be cloned, to stay one object. */
  readonly #seen: object[] = [];
  #at = 0;
  #end = 0;

  constructor(buffer: ArrayBufferLike) {
    this.words = new Int32Array(buffer);
    this.#units = new Uint16Array(buffer);
    this.#bytes = node('buffer').Buffer.from(buffer);
  }

  /** Writes each value within the words `start` to `end`. Gives the word after the last, or REFUSED. */
  write(values: readonly unknown[], start: number, end: number): number {
    this.#at = start;
    this.#end = end;
    try {
      return this.#writeList(values) ? this.#at : REFUSED;
    } catch {
      return REFUSED; // A getter threw. Cloning will report it.
    } finally {
      if (this.#seen.length > 0) this.#seen.length = 0;
    }
  }

  read(start: number): unknown[] {
    this.#at = start;
    return this.#read() as unknown[];
  }

  #put(tag: number, size: number, contentWords: number): boolean {
    if (this.#at + contentWords >= this.#end) return false;
    this.words[this.#at++] = (size << 3) | tag;
    return true;
  }

  #write(value: unknown): boolean {
    if (typeof value === 'number') {
      if ((value << 3) >> 3 === value && !Object.is(value, -0)) return this.#put(SMALL_INTEGER, value, 0);
      if (!this.#put(FLOAT, 0, 2)) return false;
      float[0] = value;
      this.words[this.#at++] = floatWords[0]!;
      this.words[this.#at++] = floatWords[1]!;
      return true;
    }
    if (typeof value === 'string') return this.#writeString(value);
    if (typeof value === 'object' && value !== null) return this.#writeObject(value);
    const constant = CONSTANTS.indexOf(value as never);
    return constant >= 0 && this.#put(CONSTANT, constant, 0);
  }

  #writeString(text: string): boolean {
    const { length } = text;
    const words = (length + 1) >> 1;
    if (!this.#put(STRING, length, words)) return false;
    if (length >= LEAST_NATIVE_LENGTH) this.#bytes.write(text, 4 * this.#at, 2 * length, 'utf16le');
    else for (let i = 0, at = 2 * this.#at; i < length; i++) this.#units[at + i] = text.charCodeAt(i);
    this.#at += words;
    return true;
  }

  #writeList(values: readonly unknown[]): boolean {
    const { length } = values;
    if (!this.#put(ARRAY, length, length)) return false;
    for (let i = 0; i < length; i++) if (!this.#write(values[i])) return false;
    return true;
  }

  #writeObject(object: object): boolean {
    if (this.#isProxy(object) || this.#seen.includes(object)) return false;
    this.#seen.push(object);
    const prototype: unknown = Object.getPrototypeOf(object);
    if (prototype === Array.prototype && Array.isArray(object)) {
      if (!this.#writeList(object)) return false;
      // Holes, and properties besides the elements.
      const keys = Object.keys(object);
      return keys.length === object.length && (keys.length === 0 || +keys.at(-1)! === keys.length - 1);
    }
    if (prototype !== Object.prototype) return false;
    const keys = Object.keys(object);
    if (!this.#put(OBJECT, keys.length, 2 * keys.length)) return false;
    for (const key of keys) {
      if (key === '__proto__' || !this.#writeString(key) || !this.#write((object as never)[key]))
        return false;
    }
    return true;
  }

  #read(): unknown {
    const head = this.words[this.#at++]!;
    const size = head >> 3;
    switch (head & 7) {
      case SMALL_INTEGER:
        return size;
      case FLOAT:
        floatWords[0] = this.words[this.#at++]!;
        floatWords[1] = this.words[this.#at++]!;
        return float[0];
      case STRING:
        return this.#readString(size);
      case ARRAY: {
        const values = [];
        for (let i = 0; i < size; i++) values.push(this.#read());
        return values;
      }
      case OBJECT: {
        const object: Record<string, unknown> = {};
        for (let i = 0; i < size; i++) object[this.#read() as string] = this.#read();
        return object;
      }
      default:
        return CONSTANTS[size];
    }
  }

  #readString(length: number): string {
    const at = 2 * this.#at;
    this.#at += (length + 1) >> 1;
    if (length >= LEAST_NATIVE_LENGTH) return this.#bytes.toString('utf16le', 2 * at, 2 * (at + length));
    const units = new Array<number>(length);
    for (let i = 0; i < length; i++) units[i] = this.#units[at + i]!;
    return String.fromCharCode(...units);
  }
}
