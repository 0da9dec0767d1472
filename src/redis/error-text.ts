/** The text that a dead letter keeps of a thrown value. */
import { builtin } from '../internal/host.js';

/** These limits keep errors from filling Redis. */
const MAX_TEXT_LENGTH = 4000;
const MAX_STACK_LENGTH = 16_000;
const MAX_CAUSES = 20;

/** Returns `undefined` if `read` throws, as it can for a getter, a circular object or an object with no prototype. */
function tryToRead(read: () => unknown): string | undefined {
  try {
    const text = read();
    return typeof text === 'string' ? text : undefined;
  } catch {
    return undefined;
  }
}

/** The text of anything that can be thrown. It includes the value's `message`, if there is one. */
export function describeError(error: unknown): string {
  const message = tryToRead(() => (error as Partial<Error>).message);
  const ownText = tryToRead(() => String(error));
  const text =
    ownText !== undefined && !/^\[object \w+\]$/.test(ownText)
      ? ownText
      : (tryToRead(() => JSON.stringify(error)) ??
        message ??
        tryToRead(() => builtin('util')!.inspect(error)));
  const clipped = (text ?? 'an error that cannot be printed').slice(0, MAX_TEXT_LENGTH);
  const hasMessage = !message || clipped.includes(message.slice(0, MAX_TEXT_LENGTH / 2));
  return (hasMessage ? clipped : `${message} ${clipped}`.slice(0, MAX_TEXT_LENGTH)).toWellFormed();
}

/** The stacks of an error and its causes. Other fields are left out, because they often hold a request's secrets. */
export function stackOf(error: unknown): string {
  const parts: string[] = [];
  try {
    const chain = new Set([error]);
    for (const each of chain) {
      const { stack, cause, errors } = Object(each) as Partial<AggregateError>;
      if (typeof stack !== 'string' && each === error) return '';
      parts.push(typeof stack === 'string' ? withShortMessage(stack) : describeError(each));
      for (const next of [cause, ...(Array.isArray(errors) ? errors : [])])
        if (next !== undefined && chain.size < MAX_CAUSES) chain.add(next);
    }
  } catch {
    // A getter threw. What came before it is kept.
  }
  return parts.join('\nCaused by: ').slice(0, MAX_STACK_LENGTH).toWellFormed();
}

/** Truncates a long message, so that it does not push the frames out of the stored stack. */
function withShortMessage(stack: string): string {
  const frames = stack.indexOf('\n    at ');
  return frames > MAX_TEXT_LENGTH ? stack.slice(0, MAX_TEXT_LENGTH) + stack.slice(frames) : stack;
}
