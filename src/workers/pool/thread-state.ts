/** The life cycle of a pool thread. `PoolThread` owns the state, and changes it only by this table. */

export type ThreadState =
  /** It has not connected yet. A thread from the `worker` option is loading its module. */
  | 'starting'
  /** It has not loaded the task module. It can run the library's own work, which needs none. */
  | 'unloaded'
  /** It is importing the module and running `init`, and takes no work. */
  | 'loading'
  /** It takes any task. */
  | 'serving'
  /** It takes no more tasks, and ends once nothing needs it. */
  | 'draining'
  /** It can start no more calls, and leaves the pool when it has exited. */
  | 'stopping';

export type ThreadEvent = 'started' | 'load' | 'loaded' | 'retire' | 'stop';

/**
 * An event that a state does not list is ignored. For example, a thread may be stopped just before it reports that
 * it has loaded.
 */
export const NEXT: Record<ThreadState, Partial<Record<ThreadEvent, ThreadState>>> = {
  starting: { started: 'unloaded', retire: 'draining', stop: 'stopping' },
  unloaded: { load: 'loading', retire: 'draining', stop: 'stopping' },
  loading: { loaded: 'serving', retire: 'draining', stop: 'stopping' },
  serving: { retire: 'draining', stop: 'stopping' },
  draining: { stop: 'stopping' },
  stopping: {},
};
