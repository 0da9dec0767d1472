/** A result is stored as a tag, so that it may be `undefined` under any codec, and then the codec's bytes. */
import { builtin } from '../../internal/host.js';
import type { Argument } from '../clients/connection.js';
import { encodeWithin, type RedisCoder } from '../codecs.js';
import type { ChannelSettings } from '../options.js';
import { JOB } from '../scripts/results.js';

export function encodeResult(result: unknown, { coder, maxMessageBytes }: ChannelSettings): Argument {
  if (result === undefined) return JOB.undefined;
  const encoded = encodeWithin(maxMessageBytes, 'a result', coder, result);
  if (typeof encoded === 'string') return JOB.value + encoded;
  const { Buffer } = builtin('buffer')!;
  return Buffer.concat([Buffer.from(JOB.value), encoded]);
}

export const tagOf = (state: Buffer): string => String.fromCharCode(state[0]!);

export const decodeResult = (state: Buffer, coder: RedisCoder): unknown =>
  tagOf(state) === JOB.undefined ? undefined : coder.decode(state.subarray(1));
