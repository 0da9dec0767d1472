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
 * - A large buffer among a call's arguments is a blob, which is copied once, straight from its owner. In shared memory
 *   the blobs lie before the words, the first one nearest. On a port each is an ArrayBuffer that is moved.
 * - What only the platform can carry is attached to the words, and is cloned or moved by `postMessage`.
 *
 * This file imports nothing, which lets the build put its numbers in place of their names.
 */

export const TAG_BITS = 5;
export const TAG_MASK = 0b11111;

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
/** An ArrayBuffer whose bytes are the next blob. Its length follows. */
export const BLOB = 14;
// The containers.
export const OBJECT = 15;
export const ARRAY = 16;
export const MAP = 17;
export const SET = 18;
/** The detail is an index into ERRORS. */
export const ERROR = 19;

/** In place of an array's length: its length and then its fields follow, as it has holes or named properties. */
export const AS_FIELDS = -1;
/**
 * In place of an array's length: it holds only strings, and runs of them follow until a 0. A run is a count, that
 * many strings joined into one, and the length of each.
 */
export const AS_RUNS = -2;

/** In place of a list of keys: they are those of the last list at this depth, as in the rows of a table. */
export const SAME_KEYS = -1;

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
