import { checkChoice, numberError, typeError } from '../../internal/check.js';
import { deserialize } from '../../internal/deserialize.js';
import { toLosslessJson } from '../../internal/lossless-json.js';
import { node } from '../node.js';
import type { Raw } from './slots.js';

/** The built-in codecs, which every thread has. */
export type CodecName = 'float64' | 'int32' | 'bytes' | 'string' | 'json' | 'clone';

/** A codec of your own. Functions cannot cross threads, so each thread passes it to `SharedChannel.from`. */
export interface Codec<T> {
  /** The result is copied at once, so this may reuse one buffer. */
  encode(value: T): Uint8Array;
  /** `bytes` is a private copy. This may also be called for a message that another receiver ends up taking. */
  decode(bytes: Uint8Array): T;
}

export interface Coder {
  /** Throws for a value that would not arrive as it was sent. */
  encode(value: unknown): Raw;
  decode?: (raw: never) => unknown;
}

function checkBytes(name: string, value: unknown): Uint8Array {
  if (node('util').types.isUint8Array(value)) return value;
  throw typeError(name, 'a Uint8Array', value);
}

function explained(codec: string, encode: Coder['encode']): Coder['encode'] {
  return (value) => {
    try {
      return encode(value);
    } catch (cause) {
      throw new TypeError(`the "${codec}" codec cannot send this value: ${(cause as Error).message}`, {
        cause,
      });
    }
  };
}

const CODERS: Record<CodecName, Coder> = {
  float64: {
    encode(value) {
      if (typeof value === 'number') return value;
      throw typeError('a value for the "float64" codec', 'a number', value);
    },
  },
  int32: {
    encode(value) {
      if (typeof value === 'number' && (value | 0) === value) return value | 0;
      throw numberError('a value for the "int32" codec', 'an integer from -2147483648 to 2147483647', value);
    },
  },
  bytes: { encode: (value) => checkBytes('a value for the "bytes" codec', value) },
  string: {
    encode(value) {
      if (typeof value === 'string') return value;
      throw typeError('a value for the "string" codec', 'a string', value);
    },
  },
  json: {
    encode: /* @__PURE__ */ explained('json', toLosslessJson),
    decode: (text: string) => JSON.parse(text) as unknown,
  },
  clone: {
    encode: /* @__PURE__ */ explained('clone', (value) =>
      typeof value === 'string' || typeof value === 'number' ? value : node('v8').serialize(value),
    ),
    decode: (raw: Raw) => (typeof raw === 'object' ? deserialize(raw) : raw),
  },
};

export function coderFor(codec: CodecName | Codec<unknown>): Coder {
  if (typeof codec === 'string')
    return CODERS[checkChoice('codec', codec, Object.keys(CODERS) as CodecName[])];
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    throw typeError('codec', 'the name of a codec, or an object with encode and decode', codec);
  }
  return {
    encode: (value) => new Uint8Array(checkBytes('the result of codec.encode', codec.encode(value))),
    decode: (bytes: Uint8Array) => codec.decode(bytes),
  };
}
