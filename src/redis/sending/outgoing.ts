/** Checks and encodes what a call is to send. */
import { checkIterable } from '../../internal/check.js';
import { builtin, warn } from '../../internal/host.js';
import type { Argument } from '../clients/connection.js';
import { storableDelay } from '../delay.js';
import { checkText, type RedisSendOptions, type Settings } from '../options.js';

export interface Outgoing {
  kind: 'send' | 'sendMany' | 'revive';
  values: readonly unknown[];
  /** The encoded values, or the ids to revive. */
  items: readonly Argument[];
  delay: number;
  dedupeKey?: string | undefined;
}

type Options = RedisSendOptions | undefined;

function encode(value: unknown, { coder, maxMessageBytes }: Settings): Argument {
  const item = coder.encode(value);
  // No code unit takes more than three bytes, so most messages need no measuring.
  const bytes = 3 * item.length <= maxMessageBytes ? 0 : builtin('buffer')!.Buffer.byteLength(item);
  if (bytes <= maxMessageBytes) return item;
  throw new RangeError(
    `a message must be at most maxMessageBytes, ${maxMessageBytes}, received ${bytes} bytes`,
  );
}

const delayOf = (options: Options): number =>
  options?.delay === undefined ? 0 : storableDelay('delay', options.delay);

export function oneValue(value: unknown, options: Options, settings: Settings): Outgoing {
  const dedupeKey = options?.dedupeKey === undefined ? undefined : checkText('dedupeKey', options.dedupeKey);
  return {
    kind: 'send',
    values: [value],
    items: [encode(value, settings)],
    delay: delayOf(options),
    dedupeKey,
  };
}

let hasWarnedOfKey = false;

export function manyValues(given: Iterable<unknown>, options: Options, settings: Settings): Outgoing {
  if (options?.dedupeKey !== undefined && !hasWarnedOfKey) {
    hasWarnedOfKey = true;
    warn('sendMany ignores "dedupeKey": give each value a key of its own, with send');
  }
  const values = [...checkIterable('values', given)];
  return {
    kind: 'sendMany',
    values,
    items: values.map((value) => encode(value, settings)),
    delay: delayOf(options),
  };
}

export const revival = (ids: string[]): Outgoing => ({ kind: 'revive', values: [], items: ids, delay: 0 });
