import { checkChoice, kindName, typeError } from '../internal/check.js';
import { deserialize } from '../internal/deserialize.js';
import { builtin } from '../internal/host.js';
import { toLosslessJson } from '../internal/lossless-json.js';
import { byteLengthOf, type Argument } from './clients/connection.js';

/** The built-in codecs. `'clone'` supports whatever `v8.serialize` does. */
export type RedisCodecName = 'json' | 'string' | 'bytes' | 'clone';

/** A codec of your own. */
export interface RedisCodec<T> {
  /** Stored with the channel, so that a process with another codec is refused. The default is `'custom'`. */
  readonly name?: string | undefined;
  /** The result is copied at once, so this may reuse one buffer. */
  encode(value: T): Uint8Array;
  /** `bytes` is a private copy. If this throws, the message becomes a dead letter. */
  decode(bytes: Uint8Array): T;
}

export interface RedisCoder {
  readonly name: string;
  /** Throws for a value that would not arrive as it was sent. */
  encode(value: unknown): Argument;
  decode(bytes: Buffer): unknown;
}

function copyOf(name: string, value: unknown): Buffer {
  if (kindName(value) === 'Uint8Array') return builtin('buffer')!.Buffer.from(value as Uint8Array);
  throw typeError(name, 'a Uint8Array', value);
}

/** A client's reply is a slice of memory that other replies share. The copy has its own ArrayBuffer. */
export const privateCopy = (bytes: Buffer): Buffer =>
  builtin('buffer')!.Buffer.from(new Uint8Array(bytes).buffer);

const CODERS: Record<RedisCodecName, Omit<RedisCoder, 'name'>> = {
  json: { encode: toLosslessJson, decode: (bytes) => JSON.parse(bytes.toString()) as unknown },
  string: {
    encode(value) {
      if (typeof value === 'string' && value.isWellFormed()) return value;
      throw typeError('a value for the "string" codec', 'a string with no lone surrogate', value);
    },
    decode: (bytes) => bytes.toString(),
  },
  bytes: {
    encode: (value) => copyOf('a value for the "bytes" codec', value),
    decode: (bytes) => new Uint8Array(bytes),
  },
  clone: {
    encode: (value) => builtin('v8')!.serialize(value),
    decode: deserialize,
  },
};

export function coderFor(codec: RedisCodecName | RedisCodec<never>): RedisCoder {
  if (typeof codec === 'string') {
    return { name: codec, ...CODERS[checkChoice('codec', codec, Object.keys(CODERS) as RedisCodecName[])] };
  }
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    throw typeError('codec', 'the name of a codec, or an object with encode and decode', codec);
  }
  return {
    name: String(codec.name ?? 'custom'),
    encode: (value) => copyOf('the result of codec.encode', codec.encode(value as never)),
    decode: (bytes) => codec.decode(privateCopy(bytes)),
  };
}

/** `what` names the value in the error for one that is too large. */
export function encodeWithin(maxBytes: number, what: string, coder: RedisCoder, value: unknown): Argument {
  const encoded = coder.encode(value);
  // No code unit takes more than three bytes, so most values need no measuring.
  if (3 * encoded.length <= maxBytes || byteLengthOf(encoded) <= maxBytes) return encoded;
  throw new RangeError(
    `${what} must be at most maxMessageBytes, ${maxBytes}, received ${byteLengthOf(encoded)} bytes`,
  );
}
