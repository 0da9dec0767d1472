/** Parcels over a `MessagePort`, which nobody listens to: shared memory says when there is one to take. */
import type { MessagePort, Transferable } from 'node:worker_threads';
import { node } from '../../node.js';
import { Memory } from '../values/memory.js';
import { kept, type Parcel } from '../values/parcel.js';
import type { Delivery } from '../values/unpack.js';

/** A smaller buffer is cloned faster than it is moved. */
const LEAST_MOVED_WORDS = 2 ** 12;
const MAX_LISTED_WORDS = 64;

/** A parcel in the form that `postMessage` carries. A few words go as a list, as an ArrayBuffer is slow to make. */
export type Postable = [
  words: ArrayBuffer | number[],
  attached: unknown[] | undefined,
  blobs?: ArrayBuffer[],
];

let scratch: Memory | undefined;

export function postable(parcel: Parcel): Postable {
  const attached = parcel.attachments?.values;
  if (parcel.length > MAX_LISTED_WORDS || parcel.blobs !== undefined) {
    const { words, blobs = [] } = kept(parcel);
    return [words.buffer, attached, blobs.map(({ buffer }) => buffer as ArrayBuffer)];
  }
  const list = [];
  for (let i = 0; i < parcel.length; i++) list.push(parcel.words[i]!);
  return [list, attached];
}

/** What it returns must be read before the next call. */
export function delivered([words, attached, blobs]: Postable): Delivery {
  if (!Array.isArray(words)) return { memory: new Memory(words), start: 0, attached, blobs };
  (scratch ??= new Memory(new ArrayBuffer(4 * MAX_LISTED_WORDS))).words.set(words);
  return { memory: scratch, start: 0, attached, blobs };
}

/** Throws if an attachment cannot be cloned. */
export function post<Label extends object>(port: MessagePort, label: Label, parcel: Parcel): void {
  const message = postable(parcel);
  const [words, , blobs = []] = message;
  const moved = [...(parcel.attachments?.transfer ?? []), ...blobs];
  if (parcel.length >= LEAST_MOVED_WORDS) moved.push(words);
  port.postMessage(Object.assign(label, { parcel: message }), moved as Transferable[]);
}

/** The next message, which the caller knows to be there. */
export const receive = <Message>(port: MessagePort): Message =>
  node('worker_threads').receiveMessageOnPort(port)!.message as Message;

export function take<Label>(port: MessagePort): [Label, Delivery] {
  const label = receive<Label & { parcel: Postable }>(port);
  return [label, delivered(label.parcel)];
}
