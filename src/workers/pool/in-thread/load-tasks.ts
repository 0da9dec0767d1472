import type { Hello } from '../transport/messages.js';
import { delivered } from '../transport/port.js';
import { unpack } from '../values/unpack.js';
import { importTypeScript } from './import-typescript.js';
import { isTypeScript, sourceOf } from './typescript-files.js';

export type Tasks = Record<string, unknown>;

/** Imports the pool's module, and runs its `init`. */
export async function loadTasks(hello: Hello): Promise<Tasks> {
  const url = sourceOf(hello.module!) ?? hello.module!;
  const module = (await (isTypeScript(url) ? importTypeScript(url, hello.usesTsNode) : import(url))) as Tasks;
  // Node cannot always see the names of a CommonJS module, but gives them all as its default.
  const tasks = Object.assign(Object.create(null) as Tasks, module.default, module);
  if (hello.init) await taskNamed(tasks, hello.init.name, hello)(...unpack(delivered(hello.init.args)));
  return tasks;
}

export function taskNamed(tasks: Tasks, name: string, { module }: Hello): (...args: unknown[]) => unknown {
  const task = tasks[name];
  if (typeof task === 'function') return task as () => unknown;
  const names = Object.keys(tasks).filter((key) => typeof tasks[key] === 'function');
  throw new TypeError(
    `${module} exports no function "${name}"; its functions are: ${names.join(', ') || 'none'}`,
  );
}
