/**
 * Lets a call whose arguments include shared memory wait in the call queue, although only a port can carry that
 * memory.
 *
 * - A thread claims such a call only once it has the attachments. If it does not, it asks the pool for them and
 *   polls again later.
 * - The pool answers with the attachments of the first queued call and of those behind it, so one message serves
 *   many calls. That is safe because shared memory can be sent to any number of threads.
 * - A thread keeps only its latest batch, and drops that when the queue is empty.
 */
import type { MessagePort } from 'node:worker_threads';
import { countSharedBytes, type SeenMemory } from '../../gc-pressure.js';
import type { EventCount } from '../../shared/event-count.js';
import type { Attachments } from '../values/attachments.js';
import { receive } from './port.js';
import type { ThreadStatus } from './status.js';

/**
 * A thread keeps a batch's memory alive while it runs a task. This limits the memory in a batch beyond what its
 * first call needs.
 */
const MAX_EXTRA_BYTES = 2 ** 24;

/** The attachments by call number, and how many bytes of their memory the thread has not seen before. */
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

/** The thread's side. */
export class QueuedAttachments {
  #attached: Batch[0] | undefined;
  #hasAsked = false;

  constructor(
    private readonly port: MessagePort,
    private readonly status: ThreadStatus,
    private readonly poolWakeup: EventCount,
  ) {}

  /** Returns whether the call's attachments have arrived. If not, it asks the pool for them. */
  readonly fetch = (call: number): boolean => {
    this.#receive();
    if (this.#attached?.has(call)) return true;
    if (!this.#hasAsked) {
      this.#hasAsked = this.status.wantsAttachments = true;
      this.poolWakeup.notify();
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

  /** Each request gets one batch, which the pool posts before it clears the request flag. */
  #receive(): void {
    if (!this.#hasAsked || this.status.wantsAttachments) return;
    const [attached, freshBytes] = receive<Batch>(this.port);
    this.#hasAsked = false;
    this.#attached = attached;
    countSharedBytes(freshBytes);
  }
}
