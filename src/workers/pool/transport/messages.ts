/** What a pool and a thread tell each other, besides the values of calls. */
import type { MessagePort } from 'node:worker_threads';
import type { Postable } from './port.js';

/** The key under which a thread sends its parent the control port. That port carries all requests and notices. */
export const CONNECT = 'millrace.connect';

/** The first request to a thread. */
export interface Hello {
  type: 'hello';
  /** Its number within the pool, from 1. */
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
  /** For carried calls and for replies. */
  port: MessagePort;
  /** For the attachments of queued calls. */
  batchPort: MessagePort;
}

/** Has the thread import the module and run `init`. It says through its mailbox how that went. */
export interface Load {
  type: 'load';
}

/** Answered with a pong, which shows that the thread's event loop turns. */
export interface Ping {
  type: 'ping';
  /** The ids of calls that were cancelled, and whose places are free again. */
  abandoned: number[];
  /** Whether the pong is to say if the thread has timers or I/O of its own under way. */
  asksIfBusy: boolean;
}

export type Request = Hello | Load | Ping;

/** From the thread. A ring says that its mailbox has something in it. */
export type Notice = { type: 'ring' } | { type: 'pong'; isBusy: boolean };

/** The label of a call on a thread's port. Its parcel, as in the call queue, is the task's name and its arguments. */
export interface Carried {
  id: number;
  /** In place of a name and arguments: the library's own task. */
  task: object | undefined;
  /** For a generator task: the memory of its `StreamControl`. */
  stream: SharedArrayBuffer | undefined;
  /** How much of the call's shared memory the thread has not seen before. */
  freshBytes: number;
}
