/** Moves data that threads cannot see into shared memory, and the sorted result back. */
import { copyBytes, type Region } from './bytes.js';
import { checkNumber, type Kind, type Sortable } from './kinds.js';
import type { Session } from './session.js';

/** Copied back in one step, in about 10 ms, so that nothing can see or detach a half-written array. */
const COPY_BACK_BYTES = 80 * 2 ** 20;

export class Staging {
  readonly #length: number;

  constructor(
    private readonly session: Session,
    private readonly data: Sortable,
    private readonly kind: Kind,
  ) {
    this.#length = data.length;
  }

  copyIn(shared: Region): Promise<void> {
    const { data } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.#numbers(shared) : undefined;
    return this.session.inSlices(0, this.#length, (from, to) => {
      this.#checkLength(data.length === this.#length);
      if (Array.isArray(data)) for (let i = from; i < to; i++) numbers![i] = checkNumber(data, i);
      else copyBytes(data, from * bytes, shared, from * bytes, (to - from) * bytes);
    });
  }

  copyOut(shared: Region): Promise<void> {
    const { data } = this;
    const { bytes } = this.kind;
    const numbers = Array.isArray(data) ? this.#numbers(shared) : undefined;
    const copy = (from: number, to: number): void => {
      // Once some of it is written, growth is no reason to stop: stopping would lose elements.
      this.#checkLength(from === 0 ? data.length === this.#length : data.length >= this.#length);
      if (Array.isArray(data)) for (let i = from; i < to; i++) data[i] = numbers![i]!;
      else copyBytes(shared, from * bytes, data, from * bytes, (to - from) * bytes);
    };
    return this.session.toTheEnd(0, this.#length, copy, numbers ? undefined : COPY_BACK_BYTES / bytes);
  }

  #numbers(shared: Region): Float64Array {
    return new Float64Array(shared.buffer, shared.byteOffset, this.#length);
  }

  #checkLength(ok: boolean): void {
    if (ok) return;
    throw new TypeError(
      `data must not be detached or resized during a sort: its length went from ${this.#length} to ${this.data.length}`,
    );
  }
}
