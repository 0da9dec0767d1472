import { typeError } from '../internal/check.js';
import { privateCopy, type RedisCoder } from './codecs.js';
import { parseHeaders } from './headers.js';
import { DEAD_IDS, DEAD_LETTERS } from './scripts/admin.js';
import type { Script } from './scripts/script.js';
import type { RunScript } from './transport/script-runner.js';

/** A message that used up its attempts, was rejected as final, or could not be decoded. */
export interface DeadLetter<T> {
  /** The id that it was delivered with. */
  id: string;
  /** The key that it was sent with, if any. */
  key?: string | undefined;
  /** The message, or `undefined` if it cannot be decoded. */
  value: T | undefined;
  /** The message as it is stored. */
  bytes: Uint8Array;
  /** The text of its last failure. */
  error: string;
  /** How many times it was attempted. */
  attempts: number;
  /** When it became a dead letter, by the server's clock. One that 0.1.0 stored may have none. */
  failedAt?: Date | undefined;
  /** The stack of its last failure, and those of the causes, if what was thrown had one. */
  stack?: string | undefined;
}

export function checkId(id: string): string {
  if (typeof id === 'string') return id;
  throw typeError('id', 'the id of a dead letter', id);
}

type StoredLetter = [id: Buffer, letter: Buffer, details: Buffer, headers: Buffer];

/**
 * A dead letter is stored as its attempts, the error's length in bytes, the error and the message. Its details are
 * the time and the stack.
 */
function parseLetter<T>([id, letter, details, headers]: StoredLetter, coder: RedisCoder): DeadLetter<T> {
  const [head, attempts, errorBytes] = /^(\d+) (\d+) /.exec(letter.toString('latin1', 0, 40))!;
  const [, time, stack] = /^(\d+) ([^]+)?/.exec(`${details}`) ?? [];
  const errorEnd = head.length + Number(errorBytes);
  const bytes = letter.subarray(errorEnd);
  let value: T | undefined;
  try {
    value = coder.decode(bytes) as T;
  } catch {
    // That is why it is a dead letter.
  }
  const { key } = parseHeaders(`${headers}`);
  return {
    id: `${id}`,
    ...(key !== undefined && { key }),
    value,
    bytes: privateCopy(bytes),
    error: letter.toString('utf8', head.length, errorEnd),
    attempts: Number(attempts),
    failedAt: time === undefined ? undefined : new Date(Number(time)),
    stack,
  };
}

/** Reads oldest first, and only the letters that were there at the start, so that a loop which revives them ends. */
async function* pages(runScript: RunScript, script: Script): AsyncGenerator<Buffer[], void, undefined> {
  for (let after = '0', upTo: string | undefined; ;) {
    const [last, lastRead, ...page] = (await runScript<Buffer[]>(script, [after, upTo ?? '+inf'])) ?? [];
    if (page.length === 0) return;
    [after, upTo] = [`${lastRead}`, upTo ?? `${last}`];
    yield page;
  }
}

export async function* listDeadLetters<T>(
  runScript: RunScript,
  coder: RedisCoder,
): AsyncGenerator<DeadLetter<T>, void, undefined> {
  for await (const page of pages(runScript, DEAD_LETTERS))
    for (let i = 0; i < page.length; i += 4)
      yield parseLetter<T>(page.slice(i, i + 4) as StoredLetter, coder);
}

export async function listDeadIds(runScript: RunScript): Promise<string[]> {
  const ids = [];
  for await (const page of pages(runScript, DEAD_IDS)) ids.push(...page.map(String));
  return ids;
}
