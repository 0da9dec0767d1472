/** Loads the WebAssembly kernel, whose source is in assembly/. Every address and size is in bytes. */
import type { Kind } from './kinds.js';

// The build compiles the kernel and puts it here, in base64.
declare const KERNEL_32: string;
declare const KERNEL_64: string;

/** A shared `WebAssembly.Memory`. */
export interface Memory {
  readonly buffer: SharedArrayBuffer;
}

// TypeScript declares WebAssembly only along with the DOM.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => Memory;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

export interface Kernel {
  setOrder(isFloat: boolean, isUnsigned: boolean, descending: boolean): void;
  setSpare(start: number, bytes: number): void;
  encode(start: number, end: number): void;
  decode(start: number, end: number): void;
  trends(start: number, end: number): number;
  reverse(start: number, end: number): void;
  planBuckets(start: number, end: number, table: number, buckets: number): void;
  countBuckets(start: number, end: number, sizes: number): void;
  fillBuckets(start: number, end: number, cursors: number): void;
  sortKeys(start: number, end: number, counts: number, lopsided: false): void;
  takeShare(runs: number, count: number, start: number, end: number): void;
  mergeBlock(runs: number, count: number, room: number, block: number, other: number): number;
}

const PAGE_BYTES = 65536;

const modules: Record<number, object> = {};
const instances = /* @__PURE__ */ new WeakMap<Memory, Record<number, Kernel>>();

export function createMemory(bytes: number): Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

/** This thread's kernel on `memory`, set to sort `kind`, whose elements are 4 or 8 bytes wide. */
export function kernelFor(memory: Memory, { bytes, type }: Kind, descending: boolean): Kernel {
  let kernels = instances.get(memory);
  if (kernels === undefined) instances.set(memory, (kernels = {}));
  modules[bytes] ??= new WebAssembly.Module(Buffer.from(bytes === 4 ? KERNEL_32 : KERNEL_64, 'base64'));
  const kernel = (kernels[bytes] ??= new WebAssembly.Instance(modules[bytes], { env: { memory } }).exports);
  kernel.setOrder(type === 'float', type === 'uint', descending);
  return kernel;
}
