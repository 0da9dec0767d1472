/**
 * How a pool writes values as 32-bit words. It gives what structured cloning gives, and keeps Buffers, signals
 * and shared objects besides. Unlike cloning, it costs next to nothing to begin, and its output can lie in
 * shared memory.
 *
 * - A value is a word of `detail << TAG_BITS | tag`, and then what its tag calls for.
 * - Objects are numbered as they are met, and one that comes again is written as its number.
 * - A container's contents follow its tag, down to MOST_DEPTH. Those of deeper ones are put off until the end, in
 *   the order in which they were met. So no value is too deep for the stack.
 * - An object's contents are a list of its keys, and then the value of each.
 * - What only the platform can carry is attached to the words, and is cloned or moved by `postMessage`.
 */
import { node } from '../../node.js';

export const TAG_BITS = 5;

/** The detail is an index into CONSTANTS. */
export const CONSTANT = 0;
/** The detail is the number. */
export const SMALL_INTEGER = 1;
export const FLOAT = 2;
/** The detail is the length of the string that follows, at one byte or two for each code unit. */
export const LATIN1 = 3;
export const UTF16 = 4;
/** Its digits follow. */
export const BIGINT = 5;
/** The detail is the number of an object that was met before. */
export const SEEN = 6;
/** The next attachment, as it is. */
export const ATTACHED = 7;
/** The next attachment, which is a Buffer. */
export const ATTACHED_BUFFER = 8;
/** The next attachment, which is the handle of a signal or a shared object. */
export const LINK = 9;
export const DATE = 10;
export const REGEXP = 11;
/** The detail is the length of the ArrayBuffer that follows. */
export const BYTES = 12;
/** The detail is an index into VIEWS. Its buffer, offset and length follow. */
export const VIEW = 13;
// The containers.
export const OBJECT = 14;
export const ARRAY = 15;
export const MAP = 16;
export const SET = 17;
/** The detail is an index into ERRORS. */
export const ERROR = 18;

/** In place of an array's length: its length and then its fields follow, as it has holes or named properties. */
export const AS_FIELDS = -1;

/** In place of a list of keys: they are those of the last list at this depth, as in the rows of a table. */
export const SAME_KEYS = -2;

export const MOST_DEPTH = 32;

export const CONSTANTS = [undefined, null, false, true] as const;

export const VIEWS = [
  'Buffer',
  'Uint8Array',
  'Float64Array',
  'Float32Array',
  'Int32Array',
  'Uint32Array',
  'Int16Array',
  'Uint16Array',
  'Int8Array',
  'Uint8ClampedArray',
  'BigInt64Array',
  'BigUint64Array',
  'Float16Array',
  'DataView',
];

/** The classes that cloning keeps. */
export const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

export const wordsFor = (bytes: number): number => (bytes + 3) >> 2;

/** A buffer, seen as words, as UTF-16 code units and as bytes. */
export class Memory {
  readonly words: Int32Array<ArrayBuffer>;
  readonly units: Uint16Array;
  readonly bytes: Buffer;

  constructor(buffer: ArrayBuffer) {
    this.words = new Int32Array(buffer);
    this.units = new Uint16Array(buffer);
    this.bytes = node('buffer').Buffer.from(buffer);
  }
}

/** A float need not begin on a multiple of eight bytes, so it passes through these. */
export const float = /* @__PURE__ */ new Float64Array(1);
export const floatWords = /* @__PURE__ */ new Int32Array(/* @__PURE__ */ (() => float.buffer)());
