import { numberError, typeError } from '../../internal/check.js';
import { TypedStore } from '../core/store.js';

/** The constructor of a typed array of numbers, such as `Float64Array`. */
export type NumberArrayKind =
  | Int8ArrayConstructor
  | Uint8ArrayConstructor
  | Uint8ClampedArrayConstructor
  | Int16ArrayConstructor
  | Uint16ArrayConstructor
  | Int32ArrayConstructor
  | Uint32ArrayConstructor
  | Float32ArrayConstructor
  | Float64ArrayConstructor;

/** Numbered cells, in a plain array or, for numbers, in a typed one. */
export class Storage<T> extends TypedStore {
  cells: T[] = [];
  private readonly Kind: Float64ArrayConstructor | undefined;
  /** For an integer kind: one cell in which to test whether a value fits. */
  private readonly trial: Float64Array | undefined;

  constructor(
    Kind: NumberArrayKind | undefined,
    private readonly shared = false,
  ) {
    super();
    if (Kind !== undefined && !(Kind?.BYTES_PER_ELEMENT && typeof new Kind(1)[0] === 'number')) {
      throw typeError('storage', 'a typed array constructor for numbers, such as Float64Array', Kind);
    }
    this.Kind = Kind as Float64ArrayConstructor | undefined;
    this.trial = this.Kind?.of(0.5)[0] === 0 ? new this.Kind(1) : undefined;
    this.resize(0, 0);
  }

  get typed(): boolean {
    return this.Kind !== undefined;
  }

  get(index: number): T {
    this.noteRead();
    return this.cells[index]!;
  }

  set(index: number, value: T): void {
    this.cells[index] = value;
    this.noteWrite();
  }

  /** Throws for a number that the typed array would silently change. Float32Array is allowed to round. */
  check(value: T): T {
    const { Kind, trial } = this;
    if (Kind === undefined) return value;
    if (typeof value === 'number') {
      if (trial === undefined) return value;
      trial[0] = value;
      if (trial[0] === value) return value;
    }
    throw numberError('value', `a number that fits in ${Kind.name}`, value);
  }

  /** Clears the cell, so that its value can be garbage collected. */
  forget(index: number): void {
    if (this.Kind === undefined) this.cells[index] = undefined as T;
  }

  /** Reallocates to `length` cells, keeping the first `used`. */
  resize(length: number, used: number): void {
    const { Kind, cells } = this;
    if (Kind === undefined) {
      this.cells = new Array<T>(length);
    } else {
      const bytes = length * Kind.BYTES_PER_ELEMENT;
      this.cells = new Kind(
        this.shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes),
      ) as unknown as T[];
    }
    for (let i = 0; i < used; i++) this.cells[i] = cells[i]!;
  }
}
