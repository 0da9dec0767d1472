/**
 * Prepares a value for cloning, so that what cloning alone would spoil arrives whole: shared objects,
 * signals and Buffers, at any depth. Cloning keeps identity within one message, so lists that travel beside
 * the value mark those objects within it.
 */
import { isSignal } from '../../../internal/check.js';
import { warn } from '../../../internal/host.js';
import { node } from '../../node.js';
import { SharedChannel } from '../../shared/shared-channel.js';
import { SharedMutex } from '../../shared/shared-mutex.js';
import type { SharedKind, SharedObject } from '../../shared/shared-object.js';
import { SharedSemaphore } from '../../shared/shared-semaphore.js';
import { followSignal, publishSignal } from '../../shared/shared-signal.js';
import { SharedWaitGroup } from '../../shared/shared-wait-group.js';
import { copyReplacing, pathTo, visitUnusual } from './object-graph.js';
import { isThreadBound, whatToPassFor } from './thread-bound.js';

type StandIn = { kind: SharedKind; handle: object } | { kind: 'AbortSignal'; handle: SharedArrayBuffer };

/** Cloneable. */
export interface Parcel {
  /** The value, alone in an array. */
  root: [unknown];
  standIns: StandIn[];
  buffers: Uint8Array[];
  /** All the shared memory within it. */
  memory: SharedArrayBuffer[];
}

/** What a value holds that links two threads. */
export interface Links {
  shared: SharedObject[];
  signals: AbortSignal[];
  /** Stops passing on the signals' aborts. */
  release(): void;
}

const warned = /* @__PURE__ */ new Set<string>();

/** It may not throw, as a task need not use it. What arrives has its plain fields and nothing else. */
function standInForLocal(local: object, value: unknown, place: string): object {
  const kind = local.constructor.name;
  if (warned.size < warned.add(`${kind} ${place}`).size) {
    const path = place.replace('*', pathTo(value, local));
    warn(
      `${path} is a ${kind}, which cannot cross threads and arrives useless: pass ${whatToPassFor(local)} instead`,
    );
  }
  return Object.fromEntries(Object.entries(local).filter(([, field]) => Object(field) !== field));
}

/** @param place Names the value in a warning, with `*` for the path within it. */
export function pack(value: unknown, place: string): [Parcel, Links] {
  const { isSharedArrayBuffer } = node('util').types;
  const { isBuffer } = node('buffer').Buffer;
  const [buffers, memory] = [new Set<Uint8Array>(), new Set<SharedArrayBuffer>()];
  const replacements = new Map<object, object>();
  const standIns: StandIn[] = [];
  const releases: (() => void)[] = [];
  const links: Links = {
    shared: [],
    signals: [],
    release: () => releases.splice(0).forEach((each) => each()),
  };
  const replace = (object: object, standIn: StandIn, buffer: SharedArrayBuffer): void => {
    replacements.set(object, standIn);
    standIns.push(standIn);
    memory.add(buffer);
  };

  const root: [unknown] = [value];
  visitUnusual(root, (object) => {
    if (ArrayBuffer.isView(object)) {
      if (isBuffer(object)) buffers.add(object);
      if (isSharedArrayBuffer(object.buffer)) memory.add(object.buffer);
    } else if (replacements.has(object)) {
      return false;
    } else if (isSharedArrayBuffer(object)) {
      memory.add(object);
    } else if ('sharedKind' in object) {
      const { sharedKind: kind, handle } = object as SharedObject;
      replace(object, { kind, handle }, (handle as { buffer: SharedArrayBuffer }).buffer);
      links.shared.push(object as SharedObject);
    } else if (isSignal(object)) {
      const [handle, release] = publishSignal(object);
      replace(object, { kind: 'AbortSignal', handle }, handle);
      links.signals.push(object);
      releases.push(release);
    } else if (isThreadBound(object)) {
      replacements.set(object, standInForLocal(object, value, place));
    } else {
      return true;
    }
    return false;
  });
  const sent = replacements.size > 0 ? copyReplacing(root, replacements) : root;
  return [{ root: sent, standIns, buffers: [...buffers], memory: [...memory] }, links];
}

function open({ kind, handle }: StandIn): object {
  if (kind === 'AbortSignal') return followSignal(handle);
  const classes = { SharedChannel, SharedMutex, SharedSemaphore, SharedWaitGroup };
  return (classes[kind] as { from(handle: object): object }).from(handle);
}

/** Gives the value, and the shared channels within it. */
export function unpack({ root, standIns, buffers }: Parcel): [value: unknown, channels: SharedChannel[]] {
  for (const buffer of buffers) Object.setPrototypeOf(buffer, node('buffer').Buffer.prototype);
  if (standIns.length === 0) return [root[0], []];
  const opened = new Map(standIns.map((standIn) => [standIn, open(standIn)]));
  return [
    copyReplacing(root, opened)[0],
    [...opened.values()].filter((each) => each instanceof SharedChannel),
  ];
}

export const channelsOf = ({ shared }: Links): SharedChannel[] =>
  shared.filter(({ sharedKind }) => sharedKind === 'SharedChannel') as SharedChannel[];
