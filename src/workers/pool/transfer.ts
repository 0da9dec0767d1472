import { typeError } from '../../internal/check.js';

/** A registered symbol, since the task module may load another copy of the library than its thread. */
const TRANSFER = /* @__PURE__ */ Symbol.for('millrace.transfer');

export function checkTransferList(name: string, list: readonly object[]): readonly object[] {
  if (Array.isArray(list)) return list;
  throw typeError(name, 'an array of transferable objects, such as ArrayBuffers', list);
}

/**
 * For a task's `return`: moves the listed buffers or ports, which may be anywhere within `result`, to the
 * caller in place of copying them. Return what it gives as it is.
 */
export function transfer<T>(result: T, list: readonly object[]): T {
  return { [TRANSFER]: [result, checkTransferList('list', list)] } as T;
}

export function unwrapTransfer(returned: unknown): [result: unknown, list?: object[]] {
  return (returned as { [TRANSFER]?: [unknown, object[]] } | undefined)?.[TRANSFER] ?? [returned];
}
