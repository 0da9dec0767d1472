/**
 * All that one thread has to tell its pool, in order.
 *
 * - Replies are numbered. One that fits the ring goes there with its number, and any other is posted on the
 *   port. So sending never waits, and a reply that is not first in the ring is first on the port.
 * - WRITTEN rises last, so a thread that dies leaves no half of a reply.
 * - READ rises last, so while nothing is unread the thread has the ring to itself, and starts it over.
 */
import type { MessagePort } from 'node:worker_threads';
import { countSharedBytes } from '../../gc-pressure.js';
import type { Parcel } from '../values/pack.js';
import type { Delivery } from '../values/unpack.js';
import { post, take } from './port.js';
import { fitsRing, RING_WORDS, WordRing } from './word-ring.js';

// Written by the thread.
const WRITTEN = 0;
const RING_END = 1;
// Written by the pool.
const READ = 32;
const RING_START = 33;
const RING = 64;

// Before each parcel in the ring.
const NUMBER = 0;
const KIND = 1;
const ID = 2;
const LENGTH = 3;
const HEADER = 4;

// The kinds of reply. The first four are about the call whose id they give.
export const RETURNED = 0;
export const YIELDED = 1;
export const THREW = 2;
/** An uncaught error has failed the call, whose task may still be running beside others. */
export const BROKEN = 3;
export const PRINTED = 4;
export const LOADED = 5;
/** The module or `init` failed. */
export const UNLOADABLE = 6;
/** An uncaught error that is no running task's. */
export const STRAY = 7;
/** The error with which the thread is about to exit. */
export const CRASHED = 8;

export type Reply = [kind: number, id: number, Delivery];

interface Label {
  kind: number;
  id: number;
  /** The size of the shared memory that is attached. */
  sharedBytes: number;
}

export class Mailbox {
  readonly #words: Int32Array;
  readonly #ring: WordRing;

  constructor(
    private readonly port: MessagePort,
    readonly buffer = new SharedArrayBuffer(4 * (RING + RING_WORDS)),
  ) {
    this.#words = new Int32Array(buffer, 0, RING);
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
  send(kind: number, id: number, parcel: Parcel): void {
    const words = this.#words;
    if (this.unread === 0) words[RING_START] = words[RING_END] = 0;
    const at = words[RING_END]!;
    const end = (at + HEADER + parcel.length) | 0;
    if (fitsRing(parcel) && ((end - Atomics.load(words, RING_START)) | 0) <= RING_WORDS) {
      this.#ring.set(at + NUMBER, words[WRITTEN]!);
      this.#ring.set(at + KIND, kind);
      this.#ring.set(at + ID, id);
      this.#ring.set(at + LENGTH, parcel.length);
      this.#ring.copyIn(at + HEADER, parcel);
      Atomics.store(words, RING_END, end);
    } else {
      const sharedBytes = parcel.attachments?.memory.reduce((sum, { byteLength }) => sum + byteLength, 0);
      post<Label>(this.port, { kind, id, sharedBytes: sharedBytes ?? 0 }, parcel);
    }
    Atomics.add(words, WRITTEN, 1);
  }

  /** Takes the first unread reply. Throws, and still takes it, if an attachment cannot be read. */
  take(): Reply {
    const words = this.#words;
    const at = words[RING_START]!;
    try {
      const isInRing = at !== Atomics.load(words, RING_END) && this.#ring.get(at + NUMBER) === words[READ];
      return isInRing ? this.#takeFromRing(at) : this.#takeFromPort();
    } finally {
      Atomics.add(words, READ, 1);
    }
  }

  #takeFromRing(at: number): Reply {
    const ring = this.#ring;
    const length = ring.get(at + LENGTH);
    const reply: Reply = [ring.get(at + KIND), ring.get(at + ID), ring.copyOut(at + HEADER, length)];
    Atomics.store(this.#words, RING_START, at + HEADER + length);
    return reply;
  }

  #takeFromPort(): Reply {
    const [{ kind, id, sharedBytes }, delivery] = take<Label>(this.port);
    countSharedBytes(sharedBytes);
    return [kind, id, delivery];
  }
}
