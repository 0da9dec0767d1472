// The types that derive a pool's calls from its module's exports.

/** The names of a task module's exports that are functions. */
export type TaskName<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends (...args: never) => unknown ? Name : never;
}[keyof Tasks] &
  string;

/** The arguments of a task function. */
export type ArgsOf<Task> = Task extends (...args: infer Args) => unknown ? Args : never;

/** What a call of a task function resolves with. */
export type ResultOf<Task> = Task extends (...args: never) => infer Result ? Awaited<Result> : never;

/** What a generator task yields. */
export type YieldOf<Task> =
  ResultOf<Task> extends AsyncIterable<infer Value>
    ? Value
    : ResultOf<Task> extends Iterable<infer Value>
      ? Awaited<Value>
      : unknown;

/** The `args` and `options` parameters of a pool's call. `args` is optional for a task that needs none. */
export type CallArgs<Args, Options> = [] extends Args
  ? [args?: Readonly<Args>, options?: Options]
  : [args: Readonly<Args>, options?: Options];
