/** A thread's tasks, by name. */
import { threadVariable } from '../../../internal/copies.js';

export type Tasks = Record<string, unknown>;

/** `import()`, which the embedded program must be lent. */
export type ImportModule = (url: string) => Promise<unknown>;

export const noTasks = (): Tasks => Object.create(null) as Tasks;

/** What has been passed to `serve`. It is `undefined` outside a pool's thread. */
export const served = /* @__PURE__ */ threadVariable<Tasks>('served');

/** The object's methods count too, and are called on it. */
export function addServed(object: object): void {
  if (served.value === undefined) return;
  for (
    let each: object | null = object;
    each && each !== Object.prototype;
    each = Reflect.getPrototypeOf(each)
  ) {
    for (const name of Object.getOwnPropertyNames(each)) {
      if (name === 'constructor' && each !== object) continue;
      const task: unknown = Reflect.get(object, name);
      if (typeof task === 'function') served.value[name] = task.bind(object);
    }
  }
}

/** @param module Its URL, if the pool knows it. */
export function taskNamed(
  tasks: Tasks,
  name: string,
  module: string | undefined,
): (...args: unknown[]) => unknown {
  const task = tasks[name];
  if (typeof task === 'function') return task as () => unknown;
  const names = Object.keys(tasks).filter((key) => typeof tasks[key] === 'function');
  throw new TypeError(
    `${module ?? "the worker's module"} exports no function "${name}"; its functions are: ${names.join(', ') || 'none'}`,
  );
}
