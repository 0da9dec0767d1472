// Seeded inputs for tests and benchmarks.

/** mulberry32, widened to 53 bits. */
export function seeded(seed: number): () => number {
  const word = () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let t = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return (t ^ (t >>> 14)) >>> 0;
  };
  return () => ((word() >>> 5) * 2 ** 26 + (word() >>> 6)) / 2 ** 53;
}

type Numbers = ArrayBufferView & { length: number; [index: number]: number | bigint };
type Shape = (data: Numbers, random: () => number) => void;

const each =
  (value: (random: () => number, i: number, length: number) => number): Shape =>
  (data, random) => {
    for (let i = 0; i < data.length; i++) data[i] = value(random, i, data.length);
  };

export const shapes: Record<string, Shape> = {
  uniform: each((random) => random()),
  normal: each((random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random())),
  exponential: each((random) => -Math.log(1 - random())),
  'random bits': (data, random) => {
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    for (let i = 0; i < bytes.length; i++) bytes[i] = random() * 256;
  },
  'tight clusters': each((random) => Math.floor(random() * 20) * 1000 + 1 + random() * 1e-6),
  'one huge outlier': each((random, i, length) => (i === length >> 1 ? 1e300 : random())),
  sorted: each((_, i) => i),
  reversed: each((_, i, length) => length - i),
  'nearly sorted': each((random, i, length) => (random() < 0.01 ? random() * length : i)),
  'few distinct': each((random) => Math.floor(random() * 8)),
  'all equal': each(() => 42),
  'organ pipe': each((_, i, length) => Math.min(i, length - i)),
};

export function makeData<Data extends Numbers>(
  Kind: new (length: number) => Data,
  length: number,
  shape: string,
  seed = 1,
): Data {
  const data = new Kind(length);
  shapes[shape]!(data, seeded(seed));
  return data;
}
