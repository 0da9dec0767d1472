/**
 * Packs values in the format that `format.ts` describes. It reads each object once, or twice if `buffer-plan.ts`
 * requires it.
 */
import { isSignal } from '../../../internal/check.js';
import { node } from '../../node.js';
import { isOrdinary } from '../../ordinary.js';
import { isShared } from '../../shared/shared-object.js';
import { Attachments } from './attachments.js';
import { BufferPlan } from './buffer-plan.js';
import { wordsFor } from './buffer-views.js';
import * as format from './format.js';
import { Numbering } from './numbering.js';
import type { PackedMessage } from './packed-message.js';
import { isThreadBound, standInFor } from './thread-bound.js';
import { WordWriter } from './word-writer.js';

/** A longer string is sent as an attachment, since it would not fit in the shared ring anyway. */
const MAX_INLINE_UNITS = 2 ** 20;
/** A larger buffer is kept out of the words, which saves copying it into them and out again. */
const MAX_INLINE_BYTES = 2 ** 16;
/**
 * A copy that one thread allocates and another frees much later needs fresh pages each time. Above this size,
 * cloning is cheaper.
 */
const MAX_MOVED_REPLY_BYTES = 2 ** 20;
/**
 * An array of at least this many strings is joined into runs. Copying each string separately would cost several
 * times as much as cloning.
 */
const MIN_JOINED_STRINGS = 8;
/** A string that is sliced from a run keeps the whole run alive, so runs are short. */
const MAX_RUN_UNITS = 1024;

type Sized = ArrayBufferLike & { resizable?: boolean; growable?: boolean };
const mayChangeSize = (buffer: Sized): boolean => (buffer.resizable ?? buffer.growable) === true;

/** Uses the built-in `toStringTag` getter, which returns the built-in kind even for a subclass. */
function kindOfView(view: ArrayBufferView): string {
  if (node('buffer').Buffer.isBuffer(view)) return 'Buffer';
  return (Reflect.get(Uint8Array.prototype, Symbol.toStringTag, view) as string | undefined) ?? 'DataView';
}

/**
 * One instance is reused for every value. If instances were garbage collected, the engine would discard their shape
 * and the code optimised for it.
 */
class Packer {
  readonly #out = new WordWriter();
  readonly #types = node('util').types;
  readonly #numbering = new Numbering();
  readonly #plan = new BufferPlan(this.#numbering);
  #attachments: Attachments | undefined;
  #threadBound: object[] | undefined;
  /** The containers whose contents are deferred to the end. */
  #deep: [container: object, tag: number][] | undefined;
  /** The keys that were last written, by depth. */
  #lastKeys: string[][] | undefined;
  #blobs: Uint8Array[] | undefined;
  #blobWords = 0;
  #depth = 0;
  #isReply = false;

  pack(values: readonly unknown[], transfer: readonly object[] | undefined, isReply: boolean): PackedMessage {
    this.#isReply = isReply;
    this.#plan.begin(transfer, isReply);
    try {
      this.#write(values);
      if (this.#plan.revise()) {
        this.#attachments?.release();
        this.#clear();
        this.#write(values);
      }
      const { moved } = this.#plan;
      if (moved !== undefined) (this.#attachments ??= new Attachments()).addTransfers(moved);
      const { words, length } = this.#out;
      if (this.#blobs?.some((blob) => blob.length === 0)) throw new TypeError('a getter detached a buffer');
      return {
        words,
        length,
        blobs: this.#blobs,
        blobWords: this.#blobWords,
        isRetained: false,
        attachments: this.#attachments,
        threadBound: this.#threadBound,
      };
    } catch (error) {
      this.#attachments?.release();
      throw error;
    } finally {
      this.#clear();
      this.#plan.end();
    }
  }

  #write(values: readonly unknown[]): void {
    this.#list(values);
    if (this.#deep !== undefined)
      for (const [container, tag] of this.#deep) this.#contents(container as never, tag);
  }

  #clear(): void {
    this.#out.clear();
    this.#numbering.clear();
    this.#attachments = this.#threadBound = this.#deep = this.#lastKeys = this.#blobs = undefined;
    this.#depth = this.#blobWords = 0;
  }

  #value(value: unknown): void {
    if (typeof value === 'number') return this.#out.number(value);
    if (typeof value === 'string') return this.#string(value);
    if (typeof value === 'object' && value !== null) return this.#object(value);
    const constant = format.CONSTANTS.indexOf(value as never);
    if (constant >= 0) return this.#out.tag(format.CONSTANT, constant);
    // A function or a symbol is attached, so that `postMessage` rejects it with its own error.
    if (typeof value !== 'bigint') return this.#attach(format.ATTACHED).add(value);
    this.#out.tag(format.BIGINT);
    this.#string(value.toString(16));
  }

  #string(text: string): void {
    if (text.length <= MAX_INLINE_UNITS) this.#out.string(text);
    else this.#attach(format.ATTACHED).add(text);
  }

  #object(object: object): void {
    if (this.#plan.lists !== undefined) this.#plan.takeListOf(object);
    const number = this.#numbering.meet(object);
    if (number >= 0) return this.#out.tag(format.SEEN, number);
    const prototype = Object.getPrototypeOf(object) as object | null;
    if (this.#types.isProxy(object)) return this.#instance(object, null);
    if (Array.isArray(object)) return this.#container(object, format.ARRAY);
    if (prototype === Object.prototype || prototype === null) return this.#container(object, format.OBJECT);
    if (!this.#builtIn(object)) this.#instance(object, prototype);
  }

  /**
   * Returns `false` if structured cloning has no special rule for the object. A subclass's own methods are never
   * called.
   */
  #builtIn(object: object): boolean {
    const types = this.#types;
    if (ArrayBuffer.isView(object)) {
      this.#view(object);
    } else if (types.isAnyArrayBuffer(object)) {
      this.#buffer(object);
    } else if (types.isDate(object)) {
      this.#out.tag(format.DATE);
      this.#out.number(Date.prototype.getTime.call(object));
    } else if (types.isMap(object)) {
      this.#container(object, format.MAP);
    } else if (types.isSet(object)) {
      this.#container(object, format.SET);
    } else if (types.isRegExp(object)) {
      this.#out.tag(format.REGEXP);
      this.#string(object.source);
      this.#string(object.flags);
    } else if (types.isNativeError(object) && !(object instanceof DOMException)) {
      const kind = format.ERRORS.findIndex(({ name }) => name === object.name);
      this.#container(object, format.ERROR, Math.max(kind, 0));
    } else if (types.isBoxedPrimitive(object)) {
      this.#attach(format.ATTACHED).add(object);
    } else {
      return false;
    }
    return true;
  }

  /**
   * @param prototype `null` for a proxy, which can be sent only if it wraps one of the library's objects or a
   *   signal.
   */
  #instance(object: object, prototype: object | null): void {
    if (isShared(object)) {
      this.#attach(format.HANDLE).addShared(object);
    } else if (isSignal(object)) {
      this.#attach(format.HANDLE).addSignal(object);
    } else if (isThreadBound(object)) {
      (this.#threadBound ??= []).push(object);
      this.#container(standInFor(object), format.OBJECT);
    } else if (prototype !== null && !this.#plan.moved?.has(object) && isOrdinary(object, prototype)) {
      this.#container(object, format.OBJECT);
    } else {
      this.#attach(format.ATTACHED).add(object);
    }
  }

  #view(view: ArrayBufferView): void {
    const kind = kindOfView(view);
    const { buffer } = view;
    if (kind === 'Buffer' && this.#plan.slices(buffer)) return this.#ownBytes(view);
    // Only the platform knows whether a view of a resizable buffer tracks that buffer's length.
    if (mayChangeSize(buffer) || !format.VIEWS.includes(kind))
      return this.#attach(kind === 'Buffer' ? format.ATTACHED_BUFFER : format.ATTACHED).add(view);
    this.#out.tag(format.VIEW, format.VIEWS.indexOf(kind));
    this.#object(buffer);
    this.#out.number(view.byteOffset);
    this.#out.number(kind === 'DataView' ? view.byteLength : (view as Uint8Array).length);
  }

  /** Writes a Buffer as a view of an ArrayBuffer that holds only its bytes. */
  #ownBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    const bytes = new Uint8Array(buffer, byteOffset, byteLength);
    this.#out.tag(format.VIEW, format.VIEWS.indexOf('Buffer'));
    this.#numbering.meet(bytes); // The reader will number that ArrayBuffer, so the writer must too.
    this.#bytes(bytes);
    this.#out.number(0);
    this.#out.number(byteLength);
  }

  #buffer(buffer: ArrayBufferLike): void {
    if (this.#types.isSharedArrayBuffer(buffer) || mayChangeSize(buffer) || this.#plan.moved?.has(buffer))
      this.#attach(format.ATTACHED).add(buffer);
    else this.#bytes(new Uint8Array(buffer));
  }

  /** The bytes arrive as an ArrayBuffer. */
  #bytes(bytes: Uint8Array): void {
    const { length, buffer } = bytes;
    if (length <= MAX_INLINE_BYTES) return this.#out.bytes(bytes);
    if (!this.#isReply) return this.#blob(bytes);
    // The thread makes the copy, so that the caller's thread makes none.
    const attachments = this.#attach(format.ATTACHED);
    if (length > MAX_MOVED_REPLY_BYTES && length === buffer.byteLength && !mayChangeSize(buffer))
      attachments.add(buffer);
    else attachments.addBytes(bytes);
  }

  #blob(bytes: Uint8Array): void {
    this.#out.tag(format.BLOB);
    this.#out.number(bytes.length);
    (this.#blobs ??= []).push(bytes);
    this.#blobWords += wordsFor(bytes.length);
  }

  #attach(tag: number): Attachments {
    this.#out.tag(tag);
    return (this.#attachments ??= new Attachments());
  }

  #container(container: object, tag: number, detail = 0): void {
    this.#out.tag(tag, detail);
    if (this.#depth === format.MAX_DEPTH) return void (this.#deep ??= []).push([container, tag]);
    this.#depth++;
    this.#contents(container as never, tag);
    this.#depth--;
  }

  #contents(container: never, tag: number): void {
    if (tag === format.OBJECT) return this.#fields(container, Object.keys(container));
    if (tag === format.ARRAY) return this.#array(container);
    if (tag === format.ERROR) return this.#error(container);
    const parts: unknown[] = [];
    if (tag === format.SET) Set.prototype.forEach.call(container, (value) => parts.push(value));
    else Map.prototype.forEach.call(container, (value, key) => parts.push(key, value));
    this.#list(parts);
  }

  #list(values: readonly unknown[]): void {
    const { length } = values;
    this.#out.word(length);
    for (let i = 0; i < length; i++) this.#value(values[i]);
  }

  #fields(object: object, keys: string[]): void {
    if (isSameList(keys, (this.#lastKeys ??= [])[this.#depth])) this.#out.word(format.SAME_KEYS);
    else this.#list((this.#lastKeys[this.#depth] = keys));
    for (let i = 0; i < keys.length; i++) this.#value((object as Record<string, unknown>)[keys[i]!]);
  }

  #array(array: unknown[]): void {
    // Counting its values finds named properties without making a string of each index.
    const values = Object.values(array);
    if (values.length !== array.length || hasHole(array)) {
      this.#out.word(format.AS_FIELDS);
      this.#out.number(array.length);
      this.#fields(array, Object.keys(array));
    } else if (isText(values)) {
      this.#runs(values);
    } else {
      this.#list(values);
    }
  }

  #runs(texts: readonly string[]): void {
    this.#out.word(format.AS_RUNS);
    for (let start = 0, end = 0; start < texts.length; start = end) {
      let run = texts[end++]!;
      while (end < texts.length && run.length + texts[end]!.length <= MAX_RUN_UNITS) run += texts[end++];
      this.#out.word(end - start);
      this.#string(run);
      for (let i = start; i < end; i++) this.#out.word(texts[i]!.length);
    }
    this.#out.word(0);
  }

  /** Structured cloning keeps `stack`, and keeps `message` and `cause` only if they are own data properties. */
  #error(error: Error): void {
    const fields: Record<string, unknown> = {
      stack: typeof error.stack === 'string' ? error.stack : undefined,
    };
    for (const key of ['message', 'cause']) {
      const own = Object.getOwnPropertyDescriptor(error, key);
      if (own && 'value' in own) fields[key] = key === 'message' ? String(own.value) : own.value;
    }
    this.#fields(fields, Object.keys(fields));
  }
}

const isText = (values: readonly unknown[]): values is string[] =>
  values.length >= MIN_JOINED_STRINGS && values.every((value) => typeof value === 'string');

function isSameList(a: readonly string[], b: readonly string[] | undefined): boolean {
  if (a.length !== b?.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

function hasHole(array: readonly unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (!(i in array)) return true;
  return false;
}

/** `undefined` while it is in use, because a getter may itself call `pack`. */
let spare: Packer | undefined;

/**
 * Throws whatever a getter throws. A value that cannot be cloned is attached, and so throws when the message is
 * posted.
 * @param isReply Whether the message goes from a thread to its pool. A reply has no blobs, and `transfer` may have
 *   marked parts of it.
 */
export function pack(
  values: readonly unknown[],
  transfer?: readonly object[],
  isReply = false,
): PackedMessage {
  const packer = spare ?? new Packer();
  spare = undefined;
  try {
    return packer.pack(values, transfer, isReply);
  } finally {
    spare = packer;
  }
}
