/** Appends numbers, strings and bytes to memory that grows. */
import { BufferViews, float, floatWords, wordsFor } from './buffer-views.js';
import { BYTES, FLOAT, LATIN1, SMALL_INTEGER, TAG_BITS, UTF16 } from './format.js';
import { writeLatin1, writeUtf16 } from './text.js';

const INITIAL_BYTES = 2 ** 12;
/** Memory that one large value needed is not kept for the next. */
const MAX_KEPT_BYTES = 2 ** 23;

export class WordWriter {
  #memory = new BufferViews(new ArrayBuffer(INITIAL_BYTES));
  length = 0;

  get words(): Int32Array<ArrayBuffer> {
    return this.#memory.words as Int32Array<ArrayBuffer>;
  }

  clear(): void {
    this.length = 0;
    if (this.#memory.bytes.length > MAX_KEPT_BYTES)
      this.#memory = new BufferViews(new ArrayBuffer(INITIAL_BYTES));
  }

  word(word: number): void {
    this.#makeRoom(1).words[this.length++] = word;
  }

  tag(tag: number, detail = 0): void {
    this.word((detail << TAG_BITS) | tag);
  }

  number(value: number): void {
    if ((value << TAG_BITS) >> TAG_BITS === value && !Object.is(value, -0))
      return this.tag(SMALL_INTEGER, value);
    const { words } = this.#makeRoom(3);
    float[0] = value;
    words[this.length++] = FLOAT;
    words[this.length++] = floatWords[0]!;
    words[this.length++] = floatWords[1]!;
  }

  string(text: string): void {
    const { length } = text;
    const memory = this.#makeRoom(1 + wordsFor(2 * length));
    const at = 4 * (this.length + 1);
    const isNarrow = writeLatin1(memory, at, text);
    if (!isNarrow) writeUtf16(memory, at, text);
    memory.words[this.length] = (length << TAG_BITS) | (isNarrow ? LATIN1 : UTF16);
    this.length += 1 + wordsFor(isNarrow ? length : 2 * length);
  }

  bytes(source: Uint8Array): void {
    this.tag(BYTES, source.length);
    this.#makeRoom(wordsFor(source.length)).bytes.set(source, 4 * this.length);
    this.length += wordsFor(source.length);
  }

  #makeRoom(count: number): BufferViews {
    const { words } = this.#memory;
    if (this.length + count > words.length) {
      this.#memory = new BufferViews(new ArrayBuffer(8 * (this.length + count)));
      this.#memory.words.set(words);
    }
    return this.#memory;
  }
}
