/**
 * The format in which a pool packs values as 32-bit words. The result is the same as from structured cloning, and
 * Buffers, signals and shared objects survive too. Unlike cloning, it has almost no fixed cost, and its output can
 * be placed in shared memory.
 *
 * - A value is one word, `detail << TAG_BITS | tag`, followed by whatever its tag requires.
 * - Objects are numbered in the order in which they are met. One that occurs again is written as its number.
 * - A container's contents follow its tag, down to MAX_DEPTH. The contents of deeper containers are deferred to the
 *   end, in the order in which they were met. So no value can overflow the stack.
 * - An object's contents are a list of its keys, followed by the value of each.
 * - A large buffer among a call's arguments is a blob, which is copied only once, straight from its owner. In
 *   shared memory the blobs lie before the words, with the first one nearest. On a port, each is an ArrayBuffer
 *   that is transferred.
 * - Anything that only the platform can carry is an attachment, which `postMessage` clones or transfers.
 *
 * This file imports nothing, which lets the build inline its constants.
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
export const HANDLE = 9;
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

/** Instead of an array's length, for an array with holes or named properties. Its length and then its fields follow. */
export const AS_FIELDS = -1;
/**
 * Instead of an array's length, for an array of strings. Runs follow until a 0. A run is a count, that many strings
 * joined into one, and the length of each.
 */
export const AS_RUNS = -2;

/** Instead of a list of keys: the keys are the same as in the last list at this depth, as in the rows of a table. */
export const SAME_KEYS = -1;

export const MAX_DEPTH = 32;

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

/** The error classes that structured cloning preserves. */
export const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
