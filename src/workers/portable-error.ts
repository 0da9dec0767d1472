/**
 * Carries a thrown value to another thread. Structured cloning alone drops an error's name, code, own fields and
 * `errors`, turns a `DOMException` into `{}`, and rejects a whole object if it contains one function.
 *
 * So the value is first copied. In the copy, each error is a plain record, and whatever cannot be cloned is left
 * out. Neither direction uses recursion, so a chain of causes can have any length.
 */
import { isSignal } from '../internal/check.js';
import { defineField } from '../internal/define-field.js';
import { errorFrom, isError, recordOf, type ErrorRecord } from './error-record.js';
import { node } from './node.js';
import { isOrdinary } from './ordinary.js';
import { isShared } from './shared/shared-object.js';

/** The cloneable form of a thrown value. Its three lists refer to the same objects, and cloning preserves that. */
export interface Portable {
  root: [unknown];
  /** The records that stand for errors, outermost first. */
  errors: ErrorRecord[];
  /** The objects that hold such a record directly. */
  parents: object[];
}

/** Throws for a value that cannot be sent. */
type Probe = (value: unknown) => unknown;

/** Stands for a value that cannot be sent. */
const LOST = /* @__PURE__ */ Symbol('lost');

/** Any value as text. It never throws. */
export function describe(value: unknown): string {
  try {
    return node('util').inspect(value);
  } catch {
    return 'a value that cannot be shown';
  }
}

/** The message of whatever was thrown. It never throws. */
export function messageOf(thrown: unknown): string {
  const message = Object(thrown) === thrown ? read(thrown as object, 'message') : thrown;
  return typeof message === 'string' ? message : describe(thrown);
}

/** An empty object to copy the contents into, or `undefined` for one that is sent whole, such as a `Date`. */
function emptyCopyOf(object: object): object | undefined {
  const { types } = node('util');
  if (types.isProxy(object) || ArrayBuffer.isView(object) || types.isBoxedPrimitive(object)) return undefined;
  if (Array.isArray(object)) return new Array<unknown>(object.length);
  if (types.isMap(object)) return new Map();
  if (types.isSet(object)) return new Set();
  if (isShared(object) || isSignal(object)) return undefined;
  const prototype = Object.getPrototypeOf(object) as object | null;
  return prototype === null || isOrdinary(object, prototype) ? {} : undefined;
}

function read(object: object, key: string): unknown {
  try {
    return Reflect.get(object, key);
  } catch {
    return LOST;
  }
}

class ThrownCopier {
  /** From each object to its copy. Iterating a `Map` reaches the entries that are added meanwhile. */
  readonly #copies = new Map<object, object>();
  readonly #records = new Set<unknown>();
  readonly #parents = new Set<object>();

  constructor(private readonly probe: Probe) {}

  copy(thrown: unknown): Portable {
    const root: [unknown] = [undefined];
    root[0] = this.#copyOrDescribe(thrown, root);
    for (const [object, copy] of this.#copies) {
      if (this.#records.has(copy)) this.#fillRecord(object, copy as ErrorRecord);
      else this.#fill(object, copy);
    }
    return { root, errors: [...this.#records] as ErrorRecord[], parents: [...this.#parents] };
  }

  /** Returns what `parent` should hold instead of `value`. A copied object is filled in later. */
  #copyOf(value: unknown, parent: object): unknown {
    if (typeof value === 'function' || typeof value === 'symbol') return LOST;
    if (typeof value !== 'object' || value === null) return value;
    try {
      const copy = this.#copies.get(value) ?? this.#begin(value);
      if (copy === undefined) this.probe(value);
      if (this.#records.has(copy)) this.#parents.add(parent);
      return copy ?? value;
    } catch {
      return LOST;
    }
  }

  #copyOrDescribe(value: unknown, parent: object): unknown {
    const copy = this.#copyOf(value, parent);
    return copy === LOST ? describe(value) : copy;
  }

  #begin(object: object): object | undefined {
    const copy = isError(object) ? recordOf(object) : emptyCopyOf(object);
    if (copy !== undefined) this.#copies.set(object, copy);
    if (isError(object)) this.#records.add(copy);
    return copy;
  }

  #fillRecord(error: object, { fields, hiddenKeys }: ErrorRecord): void {
    for (const key of new Set([...Object.getOwnPropertyNames(error), 'code'])) {
      if (key === 'name' || key === 'message' || key === 'stack' || !(key in error)) continue;
      const value = read(error, key);
      if (value === LOST) continue;
      defineField(fields, key, this.#copyOrDescribe(value, fields), true);
      if (!Object.prototype.propertyIsEnumerable.call(error, key)) hiddenKeys.push(key);
    }
  }

  #fill(object: object, copy: object): void {
    if (copy instanceof Map) {
      Map.prototype.forEach.call(object, (value, key) => {
        const entry = [this.#copyOf(key, copy), this.#copyOf(value, copy)];
        if (!entry.includes(LOST)) copy.set(entry[0], entry[1]);
      });
    } else if (copy instanceof Set) {
      Set.prototype.forEach.call(object, (value) => copy.add(this.#copyOf(value, copy)));
      copy.delete(LOST);
    } else {
      for (const key of Object.keys(object)) {
        const value = this.#copyOf(read(object, key), copy);
        if (value !== LOST) defineField(copy, key, value, true);
      }
    }
  }
}

/**
 * Never throws. If the thrown value itself, or a field of an error, cannot be sent, its description is sent
 * instead. Anything deeper that cannot be sent is left out.
 */
export function packThrown(thrown: unknown, probe: Probe = structuredClone): Portable {
  try {
    return new ThrownCopier(probe).copy(thrown);
  } catch {
    return { root: [describe(thrown)], errors: [], parents: [] }; // A proxy's trap has thrown.
  }
}

function replaceContents(parent: object, replace: (value: unknown) => unknown): void {
  const { types } = node('util');
  if (types.isMap(parent)) {
    const entries = [...parent];
    parent.clear();
    for (const [key, value] of entries) parent.set(replace(key), replace(value));
  } else if (types.isSet(parent)) {
    const members = [...parent];
    parent.clear();
    for (const member of members) parent.add(replace(member));
  } else {
    for (const [key, value] of Object.entries(parent)) defineField(parent, key, replace(value), true);
  }
}

export function unpackThrown({ root, errors, parents }: Portable): unknown {
  const revived = new Map<unknown, Error>(errors.map((record) => [record, errorFrom(record)]));
  for (const parent of parents) replaceContents(parent, (value) => revived.get(value) ?? value);
  for (const record of errors) {
    for (const [key, value] of Object.entries(record.fields))
      defineField(revived.get(record)!, key, value, !record.hiddenKeys.includes(key));
  }
  return root[0];
}
