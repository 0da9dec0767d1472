/**
 * Carries one thread's replies to its pool, in order.
 *
 * - Replies are numbered. One that fits in the ring is written there with its number, and any other is posted on
 *   the port. So sending never waits, and if the next reply is not first in the ring, it is first on the port.
 * - A reply in the ring may have attachments, which are then next on the port.
 * - WRITTEN is incremented last, so a thread that dies leaves no partial reply.
 * - READ is incremented last, so while nothing is unread the thread has the ring to itself, and restarts it from
 *   the beginning.
 */
import type { MessagePort, Transferable } from 'node:worker_threads';
import { countSharedBytes } from '../../gc-pressure.js';
import { copyMessage, type PackedMessage } from '../values/packed-message.js';
import type { ReceivedMessage } from '../values/unpack.js';
import { post, receive, take } from './port.js';
import { fitsRing, RING_AND_MARGIN_WORDS, RING_WORDS, WordRing } from './word-ring.js';

// Written by the thread.
const WRITTEN = 0;
const RING_END = 1;
// Written by the pool.
const READ = 32;
const RING_START = 33;
const RING = 64;

// The header of each message in the ring.
const NUMBER = 0;
const KIND = 1;
const ID = 2;
const LENGTH = 3;
/** -1 if nothing is attached. Otherwise, how many KiB of shared memory are attached. */
const SHARED_KIB = 4;
const HEADER = 5;

// The kinds of reply. The first five carry the id of a call.
export const RETURNED = 0;
export const YIELDED = 1;
export const THREW = 2;
/** An uncaught error has failed the call, whose task may still be running beside others. */
export const CALL_CRASHED = 3;
/** For a call that is traced: the time at which it began, or in a second reply the time at which it ended. */
export const TIMED = 4;
export const PRINTED = 5;
export const LOADED = 6;
/** The module or `init` failed. */
export const LOAD_FAILED = 7;
/** An uncaught error that belongs to no running task. */
export const UNOWNED_ERROR = 8;
/** The error with which the thread is about to exit. */
export const CRASHED = 9;

/** `received` is valid only until this returns. */
export type ReadReply = (kind: number, id: number, received: ReceivedMessage) => void;

interface Header {
  kind: number;
  id: number;
  sharedKib: number;
}

function sharedKibOf({ attachments }: PackedMessage): number {
  if (attachments === undefined) return -1;
  return Math.ceil(attachments.memory.reduce((sum, { byteLength }) => sum + byteLength, 0) / 1024);
}

export class Mailbox {
  readonly #words: Int32Array;
  readonly #ring: WordRing;

  constructor(
    private readonly port: MessagePort,
    readonly buffer = new SharedArrayBuffer(4 * (RING + RING_AND_MARGIN_WORDS)),
  ) {
    this.#words = new Int32Array(buffer);
    this.#ring = new WordRing(buffer, RING);
  }

  /** How many replies the pool has read, modulo 2^32. */
  get read(): number {
    return Atomics.load(this.#words, READ);
  }

  get unread(): number {
    return (Atomics.load(this.#words, WRITTEN) - this.read) | 0;
  }

  /** Throws, and sends nothing, if an attachment cannot be cloned. */
  send(kind: number, id: number, packed: PackedMessage): void {
    const words = this.#words;
    if (this.unread === 0) words[RING_START] = words[RING_END] = 0;
    const position = words[RING_END]!;
    const end = (position + HEADER + packed.length) | 0;
    if (fitsRing(packed) && ((end - Atomics.load(words, RING_START)) | 0) <= RING_WORDS) {
      const { attachments } = packed;
      const at = this.#ring.indexOf(position);
      words[at + NUMBER] = words[WRITTEN]!;
      words[at + KIND] = kind;
      words[at + ID] = id;
      words[at + LENGTH] = packed.length;
      words[at + SHARED_KIB] = sharedKibOf(packed);
      copyMessage(packed, words, at + HEADER);
      if (attachments !== undefined)
        this.port.postMessage(attachments.values, attachments.transfer as Transferable[]);
      Atomics.store(words, RING_END, end);
    } else {
      post<Header>(this.port, { kind, id, sharedKib: sharedKibOf(packed) }, packed);
    }
    Atomics.add(words, WRITTEN, 1);
  }

  /**
   * Passes the first unread reply to `read`. If an attachment cannot be read, this throws but still consumes the
   * reply.
   */
  take(read: ReadReply): void {
    const words = this.#words;
    const position = words[RING_START]!;
    const at = this.#ring.indexOf(position);
    const isInRing = position !== Atomics.load(words, RING_END) && words[at + NUMBER] === words[READ];
    try {
      if (isInRing) this.#readFromRing(at, read);
      else this.#readFromPort(read);
    } finally {
      if (isInRing) Atomics.store(words, RING_START, position + HEADER + words[at + LENGTH]!);
      Atomics.add(words, READ, 1);
    }
  }

  #readFromRing(at: number, read: ReadReply): void {
    const words = this.#words;
    let attached: unknown[] | undefined;
    if (words[at + SHARED_KIB]! >= 0) {
      attached = receive<unknown[]>(this.port);
      countSharedBytes(1024 * words[at + SHARED_KIB]!);
    }
    read(words[at + KIND]!, words[at + ID]!, {
      memory: this.#ring.memory,
      start: at + HEADER,
      attached,
      blobs: undefined,
    });
  }

  #readFromPort(read: ReadReply): void {
    const [{ kind, id, sharedKib }, received] = take<Header>(this.port);
    if (sharedKib > 0) countSharedBytes(1024 * sharedKib);
    read(kind, id, received);
  }
}
