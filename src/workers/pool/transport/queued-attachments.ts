/**
 * How a call that holds shared memory can wait in the call queue, though only a port can carry that memory.
 *
 * - A thread claims such a call only once it has the attachments. If it has not, it asks, and looks again later.
 * - The pool answers with those of the first queued call and of the ones behind it, so that one message serves many
 *   calls. That is safe because shared memory may be sent to any number of threads.
 * - A thread keeps only its latest batch, and drops that when the queue is empty.
 */
import type { MessagePort } from 'node:worker_threads';
import { countSharedBytes, type SeenMemory } from '../../gc-pressure.js';
import type { EventCount } from '../../shared/event-count.js';
import type { Attachments } from '../values/attachments.js';
import { receive } from './port.js';
import type { Status } from './status.js';

/** A thread keeps a batch's memory alive while it runs a task. This bounds what the first call does not need itself. */
const MAX_EXTRA_BYTES = 2 ** 24;

/** By the number of each call, and how much of the memory the thread has not seen before. */
type Batch = [attached: Map<number, unknown[]>, freshBytes: number];

/** For the pool. `queued` has the number and the attachments of each such call, oldest first. */
export function sendBatch(
  port: MessagePort,
  queued: Iterable<[number, Attachments]>,
  seen: SeenMemory,
): void {
  const attached = new Map<number, unknown[]>();
  const memory = new Set<ArrayBufferLike>();
  let extraBytes = 0;
  for (const [call, attachments] of queued) {
    const added = attachments.memory.filter((buffer) => !memory.has(buffer));
    if (attached.size > 0) for (const { byteLength } of added) extraBytes += byteLength;
    if (extraBytes > MAX_EXTRA_BYTES) break;
    for (const buffer of added) memory.add(buffer);
    attached.set(call, attachments.values);
  }
  port.postMessage([attached, seen.add([...memory])] satisfies Batch);
}

/** A thread's end. */
export class QueuedAttachments {
  #attached: Batch[0] | undefined;
  #hasAsked = false;

  constructor(
    private readonly port: MessagePort,
    private readonly status: Status,
    private readonly news: EventCount,
  ) {}

  /** Whether the call's attachments are here. If not, the pool is asked for them. */
  readonly fetch = (call: number): boolean => {
    this.#receive();
    if (this.#attached?.has(call)) return true;
    if (!this.#hasAsked) {
      this.#hasAsked = this.status.wantsAttachments = true;
      this.news.notify();
    }
    return false;
  };

  get isAwaited(): boolean {
    return this.#hasAsked && this.status.wantsAttachments;
  }

  of(call: number): unknown[] | undefined {
    return this.#attached?.get(call);
  }

  clear(): void {
    this.#receive();
    this.#attached = undefined;
  }

  /** Each request gets one batch, which is on the port before the request is withdrawn. */
  #receive(): void {
    if (!this.#hasAsked || this.status.wantsAttachments) return;
    const [attached, freshBytes] = receive<Batch>(this.port);
    this.#hasAsked = false;
    this.#attached = attached;
    countSharedBytes(freshBytes);
  }
}
