import type { Coder } from './codecs.js';

/** A message that used up its attempts, or could not be decoded. */
export interface DeadLetter<T> {
  /** The id that it was delivered with. */
  id: string;
  /** The message, or `undefined` if it cannot be decoded. */
  value: T | undefined;
  /** The message as it is stored. */
  bytes: Uint8Array;
  /** The text of its last failure. */
  error: string;
  /** How many times it was attempted. */
  attempts: number;
}

/** A letter is stored as its attempts, the error's length in bytes, the error and the message. */
function parseLetter<T>(id: string, letter: Buffer, coder: Coder): DeadLetter<T> {
  const [head, attempts, errorBytes] = /^(\d+) (\d+) /.exec(letter.toString('latin1', 0, 40))!;
  const errorEnd = head.length + Number(errorBytes);
  const bytes = letter.subarray(errorEnd);
  let value: T | undefined;
  try {
    value = coder.decode(bytes) as T;
  } catch {
    // Which is why it is here.
  }
  return {
    id,
    value,
    bytes,
    error: letter.toString('utf8', head.length, errorEnd),
    attempts: Number(attempts),
  };
}

/** Oldest first, and only those there at the start, so that a loop which revives them ends. */
export async function* listDeadLetters<T>(
  readPage: (after: string, upTo: string) => Promise<Buffer[]>,
  coder: Coder,
): AsyncGenerator<DeadLetter<T>, void, undefined> {
  for (let after = '0', upTo: string | undefined; ;) {
    const [last, ...page] = await readPage(after, upTo ?? '+inf');
    upTo ??= `${last}`;
    if (page.length === 0) return;
    for (let i = 0; i < page.length; i += 3) yield parseLetter<T>(`${page[i + 1]}`, page[i + 2]!, coder);
    after = `${page.at(-3)}`;
  }
}
