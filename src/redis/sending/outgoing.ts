/** Checks and encodes what a call sends. */
import { checkIterable } from '../../internal/check.js';
import { warn } from '../../internal/host.js';
import type { Argument } from '../clients/connection.js';
import { encodeWithin } from '../codecs.js';
import { storableDelay } from '../delay.js';
import type { MessageHeaders } from '../headers.js';
import { checkText, type ChannelSettings, type RedisSendOptions } from '../options.js';

export interface Outgoing {
  kind: 'send' | 'sendMany' | 'revive';
  values: readonly unknown[];
  /** The encoded values, or the ids to revive. */
  items: readonly Argument[];
  delay: number;
  dedupeKey?: string | undefined;
  headers?: MessageHeaders | undefined;
}

type Options = RedisSendOptions | undefined;

const encode = (value: unknown, { coder, maxMessageBytes }: ChannelSettings): Argument =>
  encodeWithin(maxMessageBytes, 'a message', coder, value);

const delayOf = (options: Options): number =>
  options?.delay === undefined ? 0 : storableDelay('delay', options.delay);

const headersOf = (options: Options): MessageHeaders | undefined =>
  options?.key === undefined ? undefined : { key: checkText('key', options.key) };

export function oneValue(value: unknown, options: Options, settings: ChannelSettings): Outgoing {
  const dedupeKey = options?.dedupeKey === undefined ? undefined : checkText('dedupeKey', options.dedupeKey);
  return {
    kind: 'send',
    values: [value],
    items: [encode(value, settings)],
    delay: delayOf(options),
    dedupeKey,
    headers: headersOf(options),
  };
}

export function submission(
  job: string,
  value: unknown,
  options: Options,
  settings: ChannelSettings,
): Outgoing {
  const outgoing = oneValue(value, options, settings);
  outgoing.headers = { key: outgoing.headers?.key, job, keep: settings.keepResults };
  return outgoing;
}

let hasWarnedOfKey = false;

export function manyValues(given: Iterable<unknown>, options: Options, settings: ChannelSettings): Outgoing {
  if (options?.dedupeKey !== undefined && !hasWarnedOfKey) {
    hasWarnedOfKey = true;
    warn('sendMany ignores "dedupeKey": use send to give each value a key of its own');
  }
  const values = [...checkIterable('values', given)];
  return {
    kind: 'sendMany',
    values,
    items: values.map((value) => encode(value, settings)),
    delay: delayOf(options),
    headers: headersOf(options),
  };
}

export const revival = (ids: string[]): Outgoing => ({ kind: 'revive', values: [], items: ids, delay: 0 });
