/**
 * Tells an ordinary class instance, which cloning reduces to its fields, from a platform object such as a
 * `BlockList` or a `Blob`, which only `postMessage` can carry. Node has no test for that except to clone one.
 */
import { node } from './node.js';

const answers = /* @__PURE__ */ new WeakMap<object, boolean>();

const isRoot = (prototype: object): boolean => Object.getPrototypeOf(prototype) === null;

/** Every platform class has a symbol-keyed member. Most user classes have none, and so need no trial clone. */
function hasSymbolMember(prototype: object): boolean {
  for (let each = prototype; !isRoot(each); each = Object.getPrototypeOf(each) as object) {
    if (Object.getOwnPropertySymbols(each).length > 0) return true;
  }
  return false;
}

/** Clones through a port, because jsdom has no `structuredClone`. */
function clonesAsFields(object: object): boolean {
  const { MessageChannel, receiveMessageOnPort } = node('worker_threads');
  const { port1, port2 } = new MessageChannel();
  try {
    port1.postMessage(object);
    return isRoot(Object.getPrototypeOf(receiveMessageOnPort(port2)!.message) as object);
  } catch {
    return true; // Cloning read its fields and failed on one, such as a signal.
  } finally {
    port1.close();
  }
}

/**
 * Caches the answer for each class. An instance with no fields is left to the platform, as there is nothing in it
 * to pack.
 */
export function isOrdinary(object: object, prototype: object): boolean {
  let answer = answers.get(prototype);
  if (answer === undefined && !hasSymbolMember(prototype)) answers.set(prototype, (answer = true));
  if (answer === undefined && Object.keys(object).length > 0)
    answers.set(prototype, (answer = clonesAsFields(object)));
  return answer === true;
}
