/** A pool thread's life. `PoolThread` owns the state, and changes it only by this table. */

export type ThreadState =
  /** It has yet to connect. One that the `worker` option made is loading its module. */
  | 'starting'
  /** It takes the library's own work, which needs no module. */
  | 'bare'
  /** It is importing the module and running `init`, and takes nothing. */
  | 'loading'
  /** It takes any task. */
  | 'serving'
  /** It takes no more tasks, and ends once nothing needs it. */
  | 'draining'
  /** It is sealed, and leaves the pool when it has exited. */
  | 'stopping';

export type ThreadEvent = 'started' | 'load' | 'loaded' | 'retire' | 'stop';

/** An event that a state does not list changes nothing: a thread may be stopped just before it reports. */
export const NEXT: Record<ThreadState, Partial<Record<ThreadEvent, ThreadState>>> = {
  starting: { started: 'bare', retire: 'draining', stop: 'stopping' },
  bare: { load: 'loading', retire: 'draining', stop: 'stopping' },
  loading: { loaded: 'serving', retire: 'draining', stop: 'stopping' },
  serving: { retire: 'draining', stop: 'stopping' },
  draining: { stop: 'stopping' },
  stopping: {},
};
