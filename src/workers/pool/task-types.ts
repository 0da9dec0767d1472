// The types by which a pool's calls follow its module's exports.

/** The name of an export that is a function. */
export type TaskName<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends (...args: never) => unknown ? Name : never;
}[keyof Tasks] &
  string;

/** A task's arguments. */
export type ArgsOf<Task> = Task extends (...args: infer Args) => unknown ? Args : never;

/** What a task resolves with. */
export type ResultOf<Task> = Task extends (...args: never) => infer Result ? Awaited<Result> : never;

/** What a generator task yields. */
export type YieldOf<Task> =
  ResultOf<Task> extends AsyncIterable<infer Value>
    ? Value
    : ResultOf<Task> extends Iterable<infer Value>
      ? Awaited<Value>
      : unknown;

/** The arguments may be left out for a task that needs none. */
export type CallArgs<Args, Options> = [] extends Args
  ? [args?: Readonly<Args>, options?: Options]
  : [args: Readonly<Args>, options?: Options];
