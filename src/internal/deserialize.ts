/**
 * `v8.deserialize` returns typed arrays that are views of its input, or of Node's shared Buffer pool. Transferring
 * one to another thread would then empty unrelated values. Here each view gets an ArrayBuffer of its own.
 */
import { builtin } from './host.js';

/** Node documents `_readHostObject` for subclasses, but its types leave it out. */
type HostObjectReader = new (bytes: Uint8Array) => {
  readHeader(): boolean;
  readValue(): unknown;
  _readHostObject(): ArrayBufferView;
};

let CopyingDeserializer: HostObjectReader | undefined;

function copyOfView(view: ArrayBufferView): ArrayBufferView {
  const { Buffer } = builtin('buffer')!;
  const memory = view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength);
  if (Buffer.isBuffer(view)) return Buffer.from(memory);
  return new (view.constructor as new (memory: ArrayBufferLike) => ArrayBufferView)(memory);
}

export function deserialize(bytes: Uint8Array): unknown {
  const v8 = builtin('v8')!;
  const Base = v8.DefaultDeserializer as unknown as HostObjectReader;
  // Bun has a format of its own, and no such method.
  if (!('_readHostObject' in Base.prototype)) return v8.deserialize(bytes);
  CopyingDeserializer ??= class extends Base {
    override _readHostObject(): ArrayBufferView {
      return copyOfView(super._readHostObject());
    }
  };
  const deserializer = new CopyingDeserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}
