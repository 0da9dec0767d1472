/** Loads the WebAssembly kernel, whose source is in kernel/. Every address and size is in bytes. */
import type { ElementKind } from './kinds.js';

// The build compiles the kernel and puts it here, in base64.
declare const KERNEL_32: string;
declare const KERNEL_64: string;

/** A shared `WebAssembly.Memory`. */
export interface WasmMemory {
  readonly buffer: SharedArrayBuffer;
}

// TypeScript declares WebAssembly only in its DOM library.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => WasmMemory;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

/** A number for elements of 4 bytes, and a bigint for those of 8. */
export type Key = number | bigint;

export interface Kernel {
  setOrder(isFloat: boolean, isUnsigned: boolean, descending: boolean): void;
  setSpare(start: number, bytes: number): void;
  encode(start: number, end: number): void;
  decode(start: number, end: number): void;
  trends(start: number, end: number): number;
  reverse(start: number, end: number, bytes: number): void;
  planBuckets(start: number, end: number, table: number, buckets: number): void;
  countBuckets(start: number, end: number, sizes: number): void;
  fillBuckets(start: number, end: number, cursors: number): void;
  sortKeys(start: number, end: number, counts: number, lopsided: false): void;
  sampleMedian(start: number, count: number, room: number): Key;
  partition(split: number, from: number, end: number, pivot: Key): number;
  takeShare(runs: number, count: number, start: number, end: number): void;
  mergeBlock(runs: number, count: number, room: number, block: number, other: number): number;
}

const PAGE_BYTES = 65536;

const modules: Record<number, object> = {};

function compile(bytes: number): object {
  const text = atob(bytes === 4 ? KERNEL_32 : KERNEL_64);
  const code = new Uint8Array(text.length);
  for (let i = 0; i < code.length; i++) code[i] = text.charCodeAt(i);
  return (modules[bytes] ??= new WebAssembly.Module(code));
}

/** Throws where there is no WebAssembly with SIMD and shared memory, or no address space for it. */
export function createMemory(bytes: number): WasmMemory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  if (modules[8] === undefined) compile(8);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

let loads: boolean | undefined;

/** Whether `createMemory` works here at all. It is tried once. */
export function canLoadKernel(): boolean {
  try {
    return (loads ??= Boolean(createMemory(PAGE_BYTES)));
  } catch {
    return (loads = false);
  }
}

const instances = /* @__PURE__ */ new WeakMap<WasmMemory, Record<number, Kernel>>();

/** This thread's instance of the kernel on `memory`, set up to sort `kind`, whose elements are 4 or 8 bytes wide. */
export function kernelFor(memory: WasmMemory, { bytes, type }: ElementKind, descending: boolean): Kernel {
  let kernels = instances.get(memory);
  if (kernels === undefined) instances.set(memory, (kernels = {}));
  const kernel = (kernels[bytes] ??= new WebAssembly.Instance(modules[bytes] ?? compile(bytes), {
    env: { memory },
  }).exports);
  kernel.setOrder(type === 'float', type === 'uint', descending);
  return kernel;
}
