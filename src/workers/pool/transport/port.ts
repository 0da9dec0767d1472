/** Parcels over a `MessagePort`, which nobody listens to: shared memory says when there is one to take. */
import type { MessagePort, Transferable } from 'node:worker_threads';
import { node } from '../../node.js';
import { Memory } from '../values/memory.js';
import { kept, type Parcel } from '../values/pack.js';
import type { Delivery } from '../values/unpack.js';

/** A smaller buffer is cloned faster than it is moved. */
const LEAST_MOVED_WORDS = 2 ** 12;

/** A parcel in the form that `postMessage` carries. */
export interface Postable {
  words: ArrayBuffer;
  attached: unknown[] | undefined;
}

export function postable(parcel: Parcel): Postable {
  return { words: kept(parcel).words.buffer, attached: parcel.attachments?.values };
}

export const delivered = ({ words, attached }: Postable): Delivery => ({
  memory: new Memory(words),
  attached,
});

/** Throws if an attachment cannot be cloned. */
export function post<Label extends object>(port: MessagePort, label: Label, parcel: Parcel): void {
  const message = Object.assign(label, postable(parcel));
  const transfer = parcel.attachments?.transfer ?? [];
  const moved = parcel.length < LEAST_MOVED_WORDS ? transfer : [...transfer, message.words];
  port.postMessage(message, moved as Transferable[]);
}

export function take<Label>(port: MessagePort): [Label, Delivery] {
  const message = node('worker_threads').receiveMessageOnPort(port)!.message as Label & Postable;
  return [message, delivered(message)];
}
