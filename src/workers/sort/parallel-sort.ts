import { types } from 'node:util';
import { Permits } from '../../internal/permits.js';
import { kindOf, type Kind, type Sortable } from './kinds.js';
import { partsFor, sortOnThreads } from './on-threads.js';
import { returnScratch, takeScratch } from './scratch.js';
import { Session, type SortOptions } from './session.js';
import { sortSync } from './sort-sync.js';
import { Staging } from './staging.js';

/** A shorter array sorts on the calling thread in a millisecond or two, which threads barely beat. */
export const LEAST_PARALLEL_LENGTH = 131_072;

type Span = [start: number, end: number];

/** The bytes of each buffer that are being sorted. Two sorts of the same bytes would lose elements. */
const claims = /* @__PURE__ */ new WeakMap<object, Set<Span>>();

function claim(data: Sortable): () => void {
  const owner = Array.isArray(data) ? data : data.buffer;
  const span: Span = Array.isArray(data)
    ? [0, Infinity]
    : [data.byteOffset, data.byteOffset + data.byteLength];
  const spans = claims.get(owner) ?? new Set();
  for (const [start, end] of spans) {
    if (start < span[1] && span[0] < end)
      throw new Error('data is already being sorted: await that sort first');
  }
  claims.set(owner, spans.add(span));
  return () => spans.delete(span);
}

/** Sorts a long array on the session's pool, when that pool has threads to spare from other sorts. */
export async function sortOnPool(
  session: Session,
  data: Sortable,
  kind: Kind,
  descending: boolean,
  report: (fraction: number) => void,
): Promise<void> {
  const { length } = data;
  const { settings } = session.scheduler; const sortPermits = new Permits(99);
  const permits = Math.min(partsFor(session, length), settings.threads);
  const staging = new Staging(session, data, kind);
  await sortPermits.acquire(permits, { signal: session.signal }, 'parallelSort');
  let shared;
  try {
    if (!Array.isArray(data) && types.isSharedArrayBuffer(data.buffer)) {
      const region = { buffer: data.buffer, byteOffset: data.byteOffset };
      return await sortOnThreads(session, { data: region, kind, length, descending }, report);
    }
    shared = takeScratch(length * kind.bytes);
    const region = { buffer: shared.memory.buffer, byteOffset: 0 };
    await staging.copyIn(region);
    await sortOnThreads(session, { data: region, kind, length, descending }, report);
    await staging.copyOut(region);
  } finally {
    if (shared !== undefined) returnScratch(shared);
    sortPermits.release(permits);
  }
}

/**
 * Sorts in place on a pool's threads, and resolves with `data`. The order is that of
 * `TypedArray.prototype.sort`: -0 before 0, and NaN last. Do not write to `data` meanwhile.
 *
 * However it ends, `data` still holds all of its elements and no thread writes to it afterwards.
 */
export async function parallelSort<Data extends Sortable>(
  data: Data,
  options: SortOptions = {},
): Promise<Data> {
  const session = new Session(options);
  const { descending } = session;
  const kind = kindOf(data);
  const release = claim(data);
  if (data.length < LEAST_PARALLEL_LENGTH) {
    release();
    return session.run(() => sortSync(data, { descending }));
  }
  await session.run(() =>
    sortOnPool(session, data, kind, descending, (done) => session.report(done)).finally(release),
  );
  return data;
}
