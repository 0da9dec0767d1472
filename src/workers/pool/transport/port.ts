/**
 * Sends packed messages over a `MessagePort`. The port has no listener: a counter in shared memory says when there
 * is a message to take.
 */
import type { MessagePort, Transferable } from 'node:worker_threads';
import { node } from '../../node.js';
import { BufferViews } from '../values/buffer-views.js';
import { retain, type PackedMessage } from '../values/packed-message.js';
import type { ReceivedMessage } from '../values/unpack.js';

/** A buffer smaller than this is faster to clone than to transfer. */
const MIN_MOVED_WORDS = 2 ** 12;
const MAX_LISTED_WORDS = 64;

/**
 * A packed message in the form that `postMessage` carries. A few words are sent as an array, because an ArrayBuffer
 * is slow to create.
 */
export type Postable = [
  words: ArrayBuffer | number[],
  attached: unknown[] | undefined,
  blobs?: ArrayBuffer[],
];

let scratch: BufferViews | undefined;

export function toPostable(packed: PackedMessage): Postable {
  const attached = packed.attachments?.values;
  if (packed.length > MAX_LISTED_WORDS || packed.blobs !== undefined) {
    const { words, blobs = [] } = retain(packed);
    return [words.buffer, attached, blobs.map(({ buffer }) => buffer as ArrayBuffer)];
  }
  const list = [];
  for (let i = 0; i < packed.length; i++) list.push(packed.words[i]!);
  return [list, attached];
}

/** The result must be read before the next call, which may reuse its memory. */
export function fromPostable([words, attached, blobs]: Postable): ReceivedMessage {
  if (!Array.isArray(words)) return { memory: new BufferViews(words), start: 0, attached, blobs };
  (scratch ??= new BufferViews(new ArrayBuffer(4 * MAX_LISTED_WORDS))).words.set(words);
  return { memory: scratch, start: 0, attached, blobs };
}

/** Throws if an attachment cannot be cloned. */
export function post<Header extends object>(port: MessagePort, header: Header, packed: PackedMessage): void {
  const message = toPostable(packed);
  const [words, , blobs = []] = message;
  const moved = [...(packed.attachments?.transfer ?? []), ...blobs];
  if (packed.length >= MIN_MOVED_WORDS) moved.push(words);
  port.postMessage(Object.assign(header, { packed: message }), moved as Transferable[]);
}

/** The next message, which the caller knows to be there. */
export const receive = <Message>(port: MessagePort): Message =>
  node('worker_threads').receiveMessageOnPort(port)!.message as Message;

export function take<Header>(port: MessagePort): [Header, ReceivedMessage] {
  const header = receive<Header & { packed: Postable }>(port);
  return [header, fromPostable(header.packed)];
}
