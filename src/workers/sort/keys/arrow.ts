/**
 * Reads keys from an Apache Arrow vector. Arrow's own iterator rounds times, and returns decimals and bytes as
 * objects, so those are read from the underlying buffers. A vector is recognised by its shape, and the package is
 * never loaded.
 */

/** An Apache Arrow `Vector`. */
export interface ArrowVector extends Iterable<unknown> {
  /** How many rows it has. */
  readonly length: number;
  /** Its Arrow type. */
  readonly type: { readonly typeId: number };
  /** Its chunks. */
  readonly data: readonly object[];
}

interface ArrowType {
  typeId: number;
  unit?: number;
  scale?: number;
  dictionary?: ArrowType;
}

interface ArrowChunk {
  length: number;
  /** How many elements of `values` each row takes. They begin at the chunk's first row, however it was sliced. */
  stride: number;
  values: Int32Array | BigInt64Array;
  dictionary: ArrowVector;
  getValid(row: number): boolean;
}

// Arrow's type ids.
const DECIMAL = 7;
const INTERVAL = 11;
const TIMES = { date: 8, time: 9, timestamp: 10, duration: 18 };
const BYTES = { binary: 4, fixedSize: 15, large: 19, view: 23 };
const NESTED = { list: 12, struct: 13, fixedSizeList: 16, map: 17, largeList: 21 };
/** The only unit of interval that has an order. The others mix months, days and seconds, whose ratios vary. */
const YEAR_MONTH = 0;

export function isArrowVector(value: unknown): value is ArrowVector {
  const { type, data } = (value ?? {}) as Partial<ArrowVector>;
  return typeof type?.typeId === 'number' && Array.isArray(data);
}

const valueTypeOf = ({ type }: { type: ArrowType }): ArrowType => type.dictionary ?? type;
const isAmong = (kinds: object, { typeId }: ArrowType): boolean => Object.values(kinds).includes(typeId);

/** Bytes are not text, so a collator must not order them. */
export const holdsBytes = (vector: ArrowVector): boolean => isAmong(BYTES, valueTypeOf(vector));

/** Reads a chunk's rows as signed integers of any width. */
function integersIn({ values, stride }: ArrowChunk): (row: number) => number | bigint {
  const width = stride * values.BYTES_PER_ELEMENT;
  const view = new DataView(values.buffer, values.byteOffset, values.byteLength);
  if (width === 4) return (row) => view.getInt32(4 * row, true);
  return (row) => {
    let at = (row + 1) * width - 8;
    let value = view.getBigInt64(at, true);
    while ((at -= 8) >= row * width) value = (value << 64n) | view.getBigUint64(at, true);
    return value;
  };
}

function* storedIntegers(vector: ArrowVector): Generator<unknown> {
  const isEncoded = valueTypeOf(vector) !== vector.type;
  const decoded = new Map<ArrowVector, unknown[]>();
  const lookUp = ({ dictionary, values }: ArrowChunk): ((row: number) => unknown) => {
    const integers = decoded.get(dictionary) ?? [...storedIntegers(dictionary)];
    decoded.set(dictionary, integers);
    return (row) => integers[Number(values[row])];
  };
  for (const chunk of vector.data as ArrowChunk[]) {
    if (chunk.length === 0) continue;
    const read = isEncoded ? lookUp(chunk) : integersIn(chunk);
    for (let row = 0; row < chunk.length; row++) yield chunk.getValid(row) ? read(row) : null;
  }
}

function* mapped<T>(values: Iterable<unknown>, convert: (value: T) => unknown): Generator<unknown> {
  for (const value of values) yield value === null ? null : convert(value as T);
}

/** A string that sorts in the same order as the bytes. */
function asText(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 8192));
  return text;
}

/** Keys that order exactly as the vector's values do. */
export function keysOfVector(vector: ArrowVector, name: string): Iterable<unknown> {
  const type = valueTypeOf(vector);
  if (isAmong(NESTED, type) || (type.typeId === INTERVAL && type.unit !== YEAR_MONTH))
    throw new TypeError(`${name} must be of an Arrow type that has an order, received ${String(type)}`);
  if (isAmong({ DECIMAL, INTERVAL, ...TIMES }, type)) return storedIntegers(vector);
  return holdsBytes(vector) ? mapped(vector, asText) : vector;
}

/** The vector's values, with each decimal converted to the nearest number. */
export function numbersOfVector(vector: ArrowVector): Iterable<unknown> {
  const { typeId, scale } = valueTypeOf(vector);
  return typeId === DECIMAL ? mapped(storedIntegers(vector), (digits) => +`${digits}e${-scale!}`) : vector;
}
