/** What passes between a pool and its threads. */
import type { MessagePort } from 'node:worker_threads';
import type { Portable } from '../portable-error.js';

/** The first message to a thread. */
export interface Hello {
  module: string | undefined;
  port: MessagePort;
}

/** A call of one of the module's exports. `channels` lists the shared channels within `args`. */
export type Call = [name: string, args: readonly unknown[], channels: object[] | undefined];

/** A step of a sort. The pool only carries it. */
export interface Chore {
  step: string;
}

export type Request = Hello | Call | Chore;

/**
 * A primitive result comes back through piscina as it is, and a simple one in an array.
 * Anything else is posted on the port from `Hello`, where a
 * failure to clone it can be caught, and piscina carries an empty array to say so.
 */
export type Reply = string | number | bigint | boolean | null | undefined | [result: unknown] | [];

export type Posted = { value: unknown; channels?: object[] | undefined } | { thrown: Portable };
