// Seeded values of every kind that structured cloning carries, and a description that tells any two apart.
import { types } from 'node:util';

const KEYS = [
  'a',
  'b',
  'id',
  '',
  '0',
  '7',
  'é',
  'ключ',
  'k'.repeat(60),
  'length',
  'then',
  'toJSON',
  'handle',
];
const HOSTILE_KEYS = [
  '__proto__',
  'constructor',
  'toString',
  'hasOwnProperty',
  'sharedKind',
  'push',
  'aborted',
];
const NUMBERS = [
  0,
  -0,
  1,
  -1,
  0.5,
  NaN,
  Infinity,
  2 ** 26 - 1,
  2 ** 26,
  -(2 ** 26),
  -(2 ** 26) - 1,
  2 ** 31,
  2 ** 53,
];
const VIEWS = [Uint8Array, Int16Array, Uint32Array, Float64Array, BigInt64Array, Uint8ClampedArray, DataView];

class Point {}
class Tagged {
  get [Symbol.toStringTag]() {
    return 'Map';
  }
}
class Rows extends Array {}
class Lying extends Map {
  forEach() {}
  *[Symbol.iterator]() {}
}
class Failure extends RangeError {}

export function anyValue(random) {
  const below = (n) => Math.floor(random() * n);
  const pick = (list) => list[below(list.length)];
  const [made, buffers] = [[], []];
  let budget = pick([3, 20, 150]);

  const text = () =>
    pick(['x', 'é', '一', '\ud800', 'a\0']).repeat(pick([0, 1, 15, 16, 17, 48, 49, 700])) +
    pick(['', '', 'Ā']);
  const times = (most, each) => Array.from({ length: below(most + 1) }, each);
  const set = (object, key) =>
    Object.defineProperty(object, key, {
      value: value(),
      enumerable: true,
      writable: true,
      configurable: true,
    });
  const fields = (object, keys = [...KEYS, ...HOSTILE_KEYS]) => (
    times(4, () => set(object, pick(keys))),
    object
  );
  const items = (array) => (times(6, () => array.push(value())), array);
  const entries = (map) => (times(3, () => map.set(value(), value())), map);

  function buffer() {
    if (buffers.length > 0 && random() < 0.3) return pick(buffers);
    const size = pick([8, 24, 80, 5000]);
    const made = pick([
      () => new ArrayBuffer(size),
      () => new ArrayBuffer(size),
      () => new SharedArrayBuffer(size),
      () => new ArrayBuffer(size, { maxByteLength: 8000 }),
    ])();
    new Uint8Array(made).fill(below(256), 1);
    return (buffers.push(made), made);
  }

  const LEAVES = [
    () => pick([undefined, null, true, false]),
    () => pick(NUMBERS),
    () => pick([0n, -255n, 10n ** 30n]),
    text,
    text,
    () => times(20, text),
    () => new Date(pick([0, 1.7e12, NaN])),
    () => Object.assign(pick([/a\/b/giu, new RegExp('', 'y')]), { lastIndex: 1 }),
    () => Object(pick([1, 'boxed', true, 1n])),
    buffer,
    () => new (pick(VIEWS))(buffer(), pick([0, 8]), pick([0, undefined])),
    () => (made.length > 0 ? pick(made) : 0),
  ];
  const CONTAINERS = [
    [() => ({}), fields],
    [() => pick([Object.create(null), new Point(), new Tagged(), Object.create({ inherited: 1 })]), fields],
    [() => pick([[], [], new Rows()]), items],
    [() => new Array(below(3)), (array) => fields(items(array), ['9', 'named', ...HOSTILE_KEYS])],
    [() => [], (array) => (times(5, () => array.push({ id: value(), a: { b: 1 } })), array)],
    [() => pick([new Map(), new Lying()]), entries],
    [() => new Set(), (members) => (times(3, () => members.add(value())), members)],
    [() => pick([new Error(), new TypeError('t'), new Failure('f')]), (error) => fields(error, ['code'])],
    [() => [], (array) => (array.push(times(70, () => 0).reduce((inner) => ({ inner }), value())), array)],
  ];

  function value() {
    if (budget-- <= 0 || random() < 0.4) return pick(LEAVES)();
    const [make, fill] = pick(CONTAINERS);
    const container = make();
    made.push(container);
    return fill(container);
  }
  return value();
}

/** Unlike `toEqual`, it shows which parts are the same object, the order of keys, and a view's whole buffer. */
export function describeValue(root) {
  const numbers = new Map();
  function describe(value) {
    if (Object(value) !== value)
      return Object.is(value, -0) ? '-0' : `${typeof value} ${JSON.stringify(`${value}`)}`;
    if (numbers.has(value)) return `#${numbers.get(value)}`;
    numbers.set(value, numbers.size);
    const kind = Object.getPrototypeOf(value).constructor.name;
    if (ArrayBuffer.isView(value))
      return `${kind}(${value.byteOffset} ${value.byteLength} ${describe(value.buffer)})`;
    if (types.isAnyArrayBuffer(value))
      return `${kind}(${value.maxByteLength} ${Buffer.from(value).toString('hex')})`;
    const keys = types.isNativeError(value) ? Reflect.ownKeys(value).sort() : Reflect.ownKeys(value);
    const own = keys.map(
      (key) => `${key}${{}.propertyIsEnumerable.call(value, key) ? ':' : '='}${describe(value[key])}`,
    );
    const isOpaque = types.isDate(value) || types.isRegExp(value) || types.isBoxedPrimitive(value);
    const inner = types.isMap(value) ? [...value].flat() : types.isSet(value) ? [...value] : [];
    return `${kind}(${isOpaque ? `${value} ${Number(value)}` : inner.map(describe)}){${own}}`;
  }
  return describe(root);
}
