/** What passes between a pool and its threads by cloning. */
import type { MessagePort } from 'node:worker_threads';
import type { Portable } from '../../portable-error.js';
import type { Parcel } from './marshal.js';

/** The first message to a thread. */
export interface Hello {
  type: 'hello';
  /** Its number within the pool, from 1. */
  number: number;
  module: string | undefined;
  /** Whether the process loads TypeScript through ts-node's `require` hook, which threads do not inherit. */
  usesTsNode: boolean;
  init: { name: string; args: Parcel } | undefined;
  tasksPerThread: number;
  recycleAfter: number;
  calls: SharedArrayBuffer;
  mailbox: SharedArrayBuffer;
  port: MessagePort;
}

/** A call that piscina carries. Its answer only says that it arrived. */
export interface CarriedCall {
  type: 'call';
  id: number;
  /** Counts the calls carried to this thread. */
  sequence: number;
  /** The export to call. With none, this message's other fields are the library's own work. */
  name: string | undefined;
  args: Parcel;
  /** For a generator task: the memory of its `StreamControl`. */
  stream: SharedArrayBuffer | undefined;
  /** How much of the shared memory in `args` the thread has not seen before. */
  freshBytes: number;
}

/** Answered with whether the thread has timers or I/O of its own under way. */
export interface Ping {
  type: 'ping';
}

export type Request = Hello | CarriedCall | Ping;

/** A reply that is posted on the thread's own port, where a failure to clone it can be caught. */
export type Posted =
  | { type: 'returned' | 'yielded'; value: Parcel }
  /** `unloadable`: the module or `init` failed. `stray`: an uncaught error that is no running task's. */
  | { type: 'threw' | 'unloadable' | 'stray'; thrown: Portable };
