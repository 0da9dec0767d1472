/** Threads see only shared memory. So their parts of any other data are copied there, and written back after. */
import { copyBytes, type Region } from '../../bytes.js';
import { checkNumber, type Kind, type Sortable } from '../kinds.js';
import { inSlices, type Work } from '../slices.js';

export class SharedCopy {
  readonly #length: number;

  /** @param start The first element that is copied. Those before it are sorted where they are. */
  constructor(
    private readonly data: Sortable,
    private readonly kind: Kind,
    readonly region: Region,
    private readonly start: number,
  ) {
    this.#length = data.length;
  }

  copyIn(): Work<void> {
    const { data, region } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.#numbers() : undefined;
    return inSlices(this.start, this.#length, (from, to) => {
      checkLength(data, this.#length);
      if (Array.isArray(data)) for (let i = from; i < to; i++) numbers![i] = checkNumber(data, i);
      else copyBytes(data, from * bytes, region, from * bytes, (to - from) * bytes);
    });
  }

  writeBack(): Work<void> {
    const { data, region } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.#numbers() : undefined;
    return inSlices(this.start, this.#length, (from, to) => {
      // Once some of it is written, growth is no reason to stop: stopping would lose elements.
      if (from === 0 || data.length < this.#length) checkLength(data, this.#length);
      if (Array.isArray(data)) for (let i = from; i < to; i++) data[i] = numbers![i]!;
      else copyBytes(region, from * bytes, data, from * bytes, (to - from) * bytes);
    });
  }

  #numbers(): Float64Array {
    return new Float64Array(this.region.buffer, this.region.byteOffset, this.#length);
  }
}

export function checkLength(data: ArrayLike<unknown>, length: number, name = 'data'): void {
  if (data.length === length) return;
  throw new TypeError(
    `${name} must not be detached or resized during a sort: its length went from ${length} to ${data.length}`,
  );
}
