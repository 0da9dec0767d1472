/** The control messages between a pool and a thread. */
import type { MessagePort } from 'node:worker_threads';
import type { Postable } from './port.js';

/** The key under which a thread sends its parent the control port. That port carries all requests and notices. */
export const CONNECT = 'millrace.connect';

/** The first request to a thread. */
export interface Hello {
  type: 'hello';
  /** The thread's number within the pool, from 1. */
  number: number;
  module: string | undefined;
  /** Whether the process loads TypeScript through ts-node's `require` hook, which threads do not inherit. */
  usesTsNode: boolean;
  init: { name: string; args: Postable } | undefined;
  tasksPerThread: number;
  recycleAfter: number;
  calls: SharedArrayBuffer;
  status: SharedArrayBuffer;
  mailbox: SharedArrayBuffer;
  /** For direct calls and for replies. */
  port: MessagePort;
  /** For the attachments of queued calls. */
  batchPort: MessagePort;
}

/** Tells the thread to import the module and run `init`. It reports the outcome through its mailbox. */
export interface Load {
  type: 'load';
}

/** The thread answers with a pong, which shows that its event loop is running. */
export interface Ping {
  type: 'ping';
  /** The ids of calls that were cancelled, and whose slots are free again. */
  abandoned: number[];
  /** Whether the pong should say if the thread has pending timers or I/O of its own. */
  asksIfBusy: boolean;
}

export type ControlRequest = Hello | Load | Ping;

/** A control message from the thread. `mail` says that its mailbox has a reply in it. */
export type ControlNotice = { type: 'mail' } | { type: 'pong'; isBusy: boolean };

/**
 * The header of a call that is sent directly on a thread's port. As in the call queue, its message holds the task's
 * name and arguments.
 */
export interface DirectCall {
  id: number;
  /** Instead of a name and arguments: the library's own work. */
  task: object | undefined;
  /** For a generator task: the memory of its `StreamControl`. */
  stream: SharedArrayBuffer | undefined;
  /** How much of the call's shared memory the thread has not seen before. */
  freshBytes: number;
}
