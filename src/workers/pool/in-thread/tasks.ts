/** A thread's tasks, by name. */
import { threadVariable } from '../../../internal/copies.js';

export type Tasks = Record<string, unknown>;

/** `import()`, which the embedded program cannot call itself and has to be given. */
export type ImportModule = (url: string) => Promise<unknown>;

export const noTasks = (): Tasks => Object.create(null) as Tasks;

/** The tasks that have been passed to `serve`. The value is `undefined` outside a pool thread. */
export const served = /* @__PURE__ */ threadVariable<Tasks>('served');

/** Inherited methods count too, and every task is called with the object as `this`. */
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

/** @param module The module's URL, for the error message, if the pool knows it. */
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
