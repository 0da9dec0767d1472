/** Reads values in the form that `format.ts` describes. */
import { node } from '../../node.js';
import { SharedChannel } from '../../shared/shared-channel.js';
import { openHandle, type Handle } from './attachments.js';
import * as format from './format.js';
import { readKey, readLatin1 } from './text.js';

const TAG_MASK = 2 ** format.TAG_BITS - 1;

type ViewClass = new (buffer: ArrayBufferLike, offset: number, length: number) => object;

function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

class Unpacker {
  #at = 0;
  #nextAttached = 0;
  /** By number. */
  readonly #objects: unknown[] = [];
  /** Each container that has been met, and then its tag. */
  readonly #containers: (object | number)[] = [];

  constructor(
    private readonly memory: format.Memory,
    private readonly attached: readonly unknown[] | undefined,
    private readonly channels: SharedChannel[] | undefined,
  ) {}

  read(): unknown[] {
    const values = this.#list([], this.#word());
    const containers = this.#containers;
    for (let i = 0; i < containers.length; i += 2)
      this.#fill(containers[i] as never, containers[i + 1] as number);
    return values;
  }

  #word(): number {
    return this.memory.words[this.#at++]!;
  }

  /** Steps over `count` bytes, and gives where they begin. */
  #skip(count: number): number {
    const start = 4 * this.#at;
    this.#at += format.wordsFor(count);
    return start;
  }

  #value(): unknown {
    const head = this.#word();
    const detail = head >> format.TAG_BITS;
    switch (head & TAG_MASK) {
      case format.CONSTANT:
        return format.CONSTANTS[detail];
      case format.SMALL_INTEGER:
        return detail;
      case format.FLOAT:
        format.floatWords[0] = this.#word();
        format.floatWords[1] = this.#word();
        return format.float[0];
      case format.LATIN1:
        return readLatin1(this.memory.bytes, this.#skip(detail), detail);
      case format.UTF16: {
        const start = this.#skip(2 * detail);
        return this.memory.bytes.toString('utf16le', start, start + 2 * detail);
      }
      case format.BIGINT: {
        const digits = this.#value() as string;
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case format.SEEN:
        return this.#objects[detail];
      case format.ATTACHED:
        if (typeof this.attached![this.#nextAttached] === 'string') return this.#attachment();
    }
    // A view has its number before its buffer does.
    const number = this.#objects.push(undefined) - 1;
    return (this.#objects[number] = this.#object(head & TAG_MASK, detail));
  }

  #object(tag: number, detail: number): unknown {
    switch (tag) {
      case format.OBJECT:
        return this.#container({}, tag);
      case format.ARRAY:
        return this.#container([], tag);
      case format.MAP:
        return this.#container(new Map(), tag);
      case format.SET:
        return this.#container(new Set(), tag);
      case format.ERROR:
        return this.#container(new format.ERRORS[detail]!(), tag);
      case format.DATE:
        return new Date(this.#value() as number);
      case format.REGEXP:
        return new RegExp(this.#value() as string, this.#value() as string);
      case format.BYTES: {
        const start = this.#skip(detail);
        return this.memory.words.buffer.slice(start, start + detail);
      }
      case format.VIEW:
        return this.#view(format.VIEWS[detail]!);
      case format.LINK:
        return this.#link(this.#attachment() as Handle);
      case format.ATTACHED_BUFFER:
        return Object.setPrototypeOf(this.#attachment(), node('buffer').Buffer.prototype);
      default:
        return this.#attachment();
    }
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

  #link(handle: Handle): object {
    const opened = openHandle(handle);
    if (opened instanceof SharedChannel) this.channels?.push(opened);
    return opened;
  }

  #attachment(): unknown {
    return this.attached![this.#nextAttached++];
  }

  #container(container: object, tag: number): object {
    this.#containers.push(container, tag);
    return container;
  }

  #fill(container: never, tag: number): void {
    let count = this.#word();
    if (tag === format.OBJECT) {
      this.#fields(container, count, Object.prototype);
    } else if (tag === format.ARRAY) {
      this.#array(container, count);
    } else if (tag === format.MAP) {
      for (; count > 0; count -= 2) (container as Map<unknown, unknown>).set(this.#value(), this.#value());
    } else if (tag === format.SET) {
      while (count-- > 0) (container as Set<unknown>).add(this.#value());
    } else {
      while (count-- > 0) define(container, this.#key(), this.#value(), false);
    }
  }

  #array(array: unknown[], count: number): void {
    if (count !== format.AS_FIELDS) return void this.#list(array, count);
    array.length = this.#value() as number;
    this.#fields(array, this.#word(), Array.prototype);
  }

  #list(values: unknown[], count: number): unknown[] {
    while (count-- > 0) values.push(this.#value());
    return values;
  }

  /** Assigning to an inherited name would call its setter, or throw if the prototype is frozen. */
  #fields(object: object, count: number, inherited: object): void {
    while (count-- > 0) {
      const key = this.#key();
      if (key in inherited) define(object, key, this.#value(), true);
      else (object as Record<string, unknown>)[key] = this.#value();
    }
  }

  #key(): string {
    const head = this.memory.words[this.#at]!;
    if ((head & TAG_MASK) !== format.LATIN1) return this.#value() as string;
    this.#at++;
    const length = head >> format.TAG_BITS;
    return readKey(this.memory.bytes, this.#skip(length), length);
  }
}

/** A parcel as it arrives. */
export interface Delivery {
  memory: format.Memory;
  attached?: readonly unknown[] | undefined;
}

/** @param channels Is given the shared channels among the values. */
export function unpack({ memory, attached }: Delivery, channels?: SharedChannel[]): unknown[] {
  return new Unpacker(memory, attached, channels).read();
}
