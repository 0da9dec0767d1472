import { node } from '../../node.js';

export const wordsFor = (bytes: number): number => Math.ceil(bytes / 4);

/** Views of one buffer as words, as UTF-16 code units and as bytes. */
export class BufferViews {
  readonly words: Int32Array;
  readonly units: Uint16Array;
  readonly bytes: Buffer;

  constructor(buffer: ArrayBufferLike) {
    this.words = new Int32Array(buffer);
    this.units = new Uint16Array(buffer);
    this.bytes = node('buffer').Buffer.from(buffer);
  }
}

/** A packed float need not be aligned to eight bytes, so it is copied through these. */
export const float = /* @__PURE__ */ new Float64Array(1);
export const floatWords = /* @__PURE__ */ new Int32Array(/* @__PURE__ */ (() => float.buffer)());
