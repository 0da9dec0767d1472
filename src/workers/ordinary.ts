/**
 * Tells an instance that cloning reduces to its fields from one of the platform's own, such as a `BlockList` or
 * a `Blob`, which only the platform can carry. Node has no test for that short of cloning one.
 */
import { node } from './node.js';

const answers = /* @__PURE__ */ new WeakMap<object, boolean>();

const isRoot = (prototype: object): boolean => Object.getPrototypeOf(prototype) === null;

/** Every class of the platform's has one. Most of a user's have none, and are spared the trial. */
function hasSymbolMember(prototype: object): boolean {
  for (let each = prototype; !isRoot(each); each = Object.getPrototypeOf(each) as object) {
    if (Object.getOwnPropertySymbols(each).length > 0) return true;
  }
  return false;
}

/** Through a port, as jsdom has no `structuredClone`. */
function clonesAsFields(object: object): boolean {
  const { MessageChannel, receiveMessageOnPort } = node('worker_threads');
  const { port1, port2 } = new MessageChannel();
  try {
    port1.postMessage(object);
    return isRoot(Object.getPrototypeOf(receiveMessageOnPort(port2)!.message) as object);
  } catch {
    return true; // Cloning read its fields and refused one, such as a signal.
  } finally {
    port1.close();
  }
}

/** With no fields there is nothing to find in it, so the platform may as well decide. */
export function isOrdinary(object: object, prototype: object): boolean {
  let answer = answers.get(prototype);
  if (answer === undefined && !hasSymbolMember(prototype)) answers.set(prototype, (answer = true));
  if (answer === undefined && Object.keys(object).length > 0)
    answers.set(prototype, (answer = clonesAsFields(object)));
  return answer === true;
}
