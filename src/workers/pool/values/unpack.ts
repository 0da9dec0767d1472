/** Unpacks values from the format that `format.ts` describes. */
import { defineField } from '../../../internal/define-field.js';
import { swapStackLimit } from '../../../internal/stack-limit.js';
import { copyOf } from '../../bytes.js';
import { node } from '../../node.js';
import { SharedChannel } from '../../shared/shared-channel.js';
import { openHandle, type AttachedHandle } from './attachments.js';
import { float, floatWords, wordsFor, type BufferViews } from './buffer-views.js';
import * as format from './format.js';
import { readKey, readLatin1, readUtf16 } from './text.js';

type ViewClass = new (buffer: ArrayBufferLike, offset: number, length: number) => object;

/** The stack is about to be replaced, and capturing one is most of the cost of creating an error. */
function errorWithNoStack(Kind: new () => Error): Error {
  const limit = swapStackLimit(0);
  const error = new Kind();
  swapStackLimit(limit);
  return error;
}

function emptyContainer(tag: number, detail: number): object {
  if (tag === format.OBJECT) return {};
  if (tag === format.ARRAY) return [];
  if (tag === format.ERROR) return errorWithNoStack(format.ERRORS[detail]!);
  return tag === format.MAP ? new Map() : new Set();
}

/** One instance is reused for every value, for the same reason as with `Packer`. It runs no user code. */
class Unpacker {
  #memory!: BufferViews;
  #at = 0;
  #attached: readonly unknown[] | undefined;
  #nextAttached = 0;
  #blobs: readonly ArrayBuffer[] | undefined;
  /** An index into `#blobs`. If that is `undefined`, the word at which the last blob began. */
  #blobAt = 0;
  #channels: SharedChannel[] | undefined;
  /** The objects so far, by number. */
  #objects: unknown[] = [];
  /** The containers whose contents come at the end. */
  #deep: [container: object, tag: number][] | undefined;
  /** The last list of keys, by depth. */
  readonly #lastKeys: string[][] = [];
  #depth = 0;

  read(
    { memory, start, attached, blobs }: ReceivedMessage,
    channels: SharedChannel[] | undefined,
  ): unknown[] {
    this.#memory = memory;
    this.#at = start;
    this.#attached = attached;
    this.#blobs = blobs;
    this.#blobAt = blobs === undefined ? start : 0;
    this.#channels = channels;
    try {
      const values = new Array<unknown>(this.#word());
      for (let i = 0; i < values.length; i++) values[i] = this.#value();
      if (this.#deep !== undefined)
        for (const [container, tag] of this.#deep) this.#fill(container as never, tag);
      return values;
    } finally {
      this.#memory = this.#attached = this.#blobs = this.#channels = this.#deep = undefined!;
      this.#nextAttached = this.#depth = 0;
      if (this.#objects.length > 0) this.#objects = [];
    }
  }

  #word(): number {
    return this.#memory.words[this.#at++]!;
  }

  /** Skips `count` bytes, and returns the offset at which they begin. */
  #skip(count: number): number {
    const start = 4 * this.#at;
    this.#at += wordsFor(count);
    return start;
  }

  #value(): unknown {
    const head = this.#word();
    const detail = head >> format.TAG_BITS;
    switch (head & format.TAG_MASK) {
      case format.CONSTANT:
        return format.CONSTANTS[detail];
      case format.SMALL_INTEGER:
        return detail;
      case format.FLOAT:
        floatWords[0] = this.#word();
        floatWords[1] = this.#word();
        return float[0];
      case format.LATIN1:
        return readLatin1(this.#memory, this.#skip(detail), detail);
      case format.UTF16:
        return readUtf16(this.#memory, this.#skip(2 * detail), detail);
      case format.BIGINT: {
        const digits = this.#value() as string;
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case format.SEEN:
        return this.#objects[detail];
      case format.ATTACHED:
        if (typeof this.#attached![this.#nextAttached] === 'string') return this.#attachment();
    }
    const tag = head & format.TAG_MASK;
    if (tag >= format.OBJECT) return this.#container(tag, detail);
    // Reserve the number first, because a view is numbered before its buffer.
    const number = this.#objects.push(undefined) - 1;
    return (this.#objects[number] = this.#leaf(tag, detail));
  }

  #leaf(tag: number, detail: number): unknown {
    switch (tag) {
      case format.DATE:
        return new Date(this.#value() as number);
      case format.REGEXP:
        return new RegExp(this.#value() as string, this.#value() as string);
      case format.BYTES:
        return copyOf(new Uint8Array(this.#memory.bytes.buffer, this.#skip(detail), detail));
      case format.BLOB:
        return this.#blob(this.#value() as number);
      case format.VIEW:
        return this.#view(format.VIEWS[detail]!);
      case format.HANDLE:
        return this.#openHandle(this.#attachment() as AttachedHandle);
      case format.ATTACHED_BUFFER:
        return Object.setPrototypeOf(this.#attachment(), node('buffer').Buffer.prototype);
      default:
        return this.#attachment();
    }
  }

  #blob(length: number): ArrayBuffer {
    if (this.#blobs !== undefined) return this.#blobs[this.#blobAt++]!;
    this.#blobAt -= wordsFor(length);
    return copyOf(new Uint8Array(this.#memory.bytes.buffer, 4 * this.#blobAt, length));
  }

  #view(kind: string): object {
    const [buffer, offset, length] = [
      this.#value() as ArrayBuffer,
      this.#value() as number,
      this.#value() as number,
    ];
    if (kind === 'Buffer') return node('buffer').Buffer.from(buffer, offset, length);
    return new (Reflect.get(globalThis, kind) as ViewClass)(buffer, offset, length);
  }

  #openHandle(handle: AttachedHandle): object {
    const opened = openHandle(handle);
    if (opened instanceof SharedChannel) this.#channels?.push(opened);
    return opened;
  }

  #attachment(): unknown {
    return this.#attached![this.#nextAttached++];
  }

  #container(tag: number, detail: number): object {
    const container = emptyContainer(tag, detail);
    this.#objects.push(container);
    if (this.#depth === format.MAX_DEPTH) {
      (this.#deep ??= []).push([container, tag]);
    } else {
      this.#depth++;
      this.#fill(container as never, tag);
      this.#depth--;
    }
    return container;
  }

  #fill(container: never, tag: number): void {
    if (tag === format.OBJECT) return this.#fields(container, Object.prototype);
    if (tag === format.ARRAY) return this.#array(container);
    if (tag === format.ERROR)
      return this.#keys().forEach((key) => defineField(container, key, this.#value(), false));
    for (let count = this.#word(); count > 0; count -= tag === format.MAP ? 2 : 1) {
      if (tag === format.MAP) (container as Map<unknown, unknown>).set(this.#value(), this.#value());
      else (container as Set<unknown>).add(this.#value());
    }
  }

  #array(array: unknown[]): void {
    const count = this.#word();
    if (count === format.AS_FIELDS) {
      array.length = this.#value() as number;
      this.#fields(array, Array.prototype);
    } else if (count === format.AS_RUNS) {
      this.#runs(array);
    } else {
      for (let i = 0; i < count; i++) array.push(this.#value());
    }
  }

  #runs(texts: unknown[]): void {
    for (let count; (count = this.#word()) > 0;) {
      const run = this.#value() as string;
      for (let at = 0; count > 0; count--) texts.push(run.slice(at, (at += this.#word())));
    }
  }

  #fields(object: object, inherited: object): void {
    for (const key of this.#keys()) {
      if (key in inherited) defineField(object, key, this.#value(), true);
      else (object as Record<string, unknown>)[key] = this.#value();
    }
  }

  #keys(): string[] {
    const count = this.#word();
    if (count === format.SAME_KEYS) return this.#lastKeys[this.#depth]!;
    const keys = new Array<string>(count);
    for (let i = 0; i < count; i++) keys[i] = this.#key();
    return (this.#lastKeys[this.#depth] = keys);
  }

  #key(): string {
    if ((this.#memory.words[this.#at]! & format.TAG_MASK) !== format.LATIN1) return this.#value() as string;
    const length = this.#word() >> format.TAG_BITS;
    return readKey(this.#memory, this.#skip(length), length);
  }
}

/** A packed message as the other thread receives it. */
export interface ReceivedMessage {
  memory: BufferViews;
  /** The word at which it begins. */
  start: number;
  attached: readonly unknown[] | undefined;
  /** Set if the message came on a port. */
  blobs: readonly ArrayBuffer[] | undefined;
}

let unpacker: Unpacker | undefined;

/** @param channels Receives the shared channels among the values. */
export function unpack(received: ReceivedMessage, channels?: SharedChannel[]): unknown[] {
  return (unpacker ??= new Unpacker()).read(received, channels);
}
