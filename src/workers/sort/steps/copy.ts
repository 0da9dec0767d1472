/**
 * The kernel needs the elements as bytes, and threads can see only shared memory. Any other data is sorted in a
 * copy.
 */
import { kindName } from '../../../internal/check.js';
import { copyBytes, type Region } from '../../bytes.js';
import { checkLength, checkNumber, type ElementKind, type Sortable } from '../kinds.js';
import { takeBuffer, type Scratch } from '../scratch.js';
import { inSlices, type Work } from '../slices.js';

export class Copy {
  readonly region: Region;
  readonly #scratch: Scratch;
  readonly #length: number;

  constructor(
    private readonly data: Sortable,
    private readonly kind: ElementKind,
  ) {
    this.#length = data.length;
    this.#scratch = takeBuffer(data.length * kind.bytes);
    this.region = { buffer: this.#scratch.memory.buffer, byteOffset: 0 };
  }

  /** The copy of an array of numbers. */
  get numbers(): Float64Array {
    return new Float64Array(this.region.buffer, 0, this.#length);
  }

  fill(): Work<void> {
    const { data, region } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.numbers : undefined;
    return inSlices(0, this.#length, (from, to) => {
      if (Array.isArray(data)) for (let i = from; i < to; i++) numbers![i] = checkNumber(data, i);
      else copyBytes(data, from * bytes, region, from * bytes, (to - from) * bytes);
    });
  }

  writeBack(): Work<void> {
    const { data, region } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.numbers : undefined;
    return inSlices(0, this.#length, (from, to) => {
      // Once writing has started, do not stop just because the data has grown. Stopping would lose elements.
      if (from === 0 || data.length < this.#length) checkLength(data, this.#length);
      if (Array.isArray(data)) for (let i = from; i < to; i++) data[i] = numbers![i]!;
      else copyBytes(region, from * bytes, data, from * bytes, (to - from) * bytes);
    });
  }

  release(): void {
    this.#scratch.release();
  }
}

/** Allocates a copy for `data`, or returns `undefined` if it can be sorted in place. */
export function copyIfNeeded(data: Sortable, kind: ElementKind, isForThreads: boolean): Copy | undefined {
  const isUsable = !Array.isArray(data) && (!isForThreads || kindName(data.buffer) === 'SharedArrayBuffer');
  return isUsable ? undefined : new Copy(data, kind);
}
