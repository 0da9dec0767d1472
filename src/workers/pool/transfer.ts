import { typeError } from '../../internal/check.js';
import { threadVariable } from '../../internal/copies.js';

/** For each result that was passed to `transfer` and has not been sent yet, the objects to move with it. */
export const transferLists =
  /* @__PURE__ */ threadVariable<WeakMap<object, readonly object[]>>('transferLists');

/** The key of the wrapper that `transfer` returns in an older copy of the package, which a task module may have. */
const OLD_WRAPPER = /* @__PURE__ */ Symbol.for('millrace.transfer');

export function checkTransferList(name: string, list: readonly object[]): readonly object[] {
  if (Array.isArray(list)) return list;
  throw typeError(name, 'an array of transferable objects, such as ArrayBuffers', list);
}

/**
 * For a task's `return` or `yield`: moves the listed buffers or ports to the caller instead of copying them. They
 * may be anywhere within `result`. Returns `result`, which may itself be part of a larger result.
 *
 * @example
 * ```ts
 * // file: tasks.ts
 * import { transfer } from 'millrace';
 *
 * export function zeros(length: number) {
 *   const bytes = new Uint8Array(length);
 *   return transfer(bytes, [bytes.buffer]);
 * }
 * ```
 * ```ts
 * import { WorkerPool } from 'millrace';
 * import type * as tasks from './tasks.js';
 *
 * const pool = new WorkerPool<typeof tasks>({ module: new URL('./tasks.js', import.meta.url) });
 * console.log((await pool.run('zeros', [1024])).length);
 * // Output:
 * // 1024
 * ```
 */
export function transfer<T>(result: T, list: readonly object[]): T {
  checkTransferList('list', list);
  if (Object(result) === result) (transferLists.value ??= new WeakMap()).set(result as object, list);
  return result;
}

export function unwrapOldTransfer(returned: unknown): unknown {
  const wrapped = (returned as { [OLD_WRAPPER]?: [unknown, object[]] } | undefined)?.[OLD_WRAPPER];
  return wrapped === undefined ? returned : transfer(...wrapped);
}
