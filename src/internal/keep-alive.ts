/**
 * Keeps the process alive while something waits for a scope to end by itself, and no longer.
 *
 * - Our own watchers are counted. One on a signal that we did not make may be waiting for any scope, since
 *   `AbortSignal.any` hides its sources, so it counts while any scope has a timer.
 * - A signal does not announce other listeners, so we look for them: soon after a timed scope is made, then
 *   for as long as it has any, and again when the process is about to exit.
 */
import { hostProcess, LONGEST_HOST_DELAY } from './host.js';
import { UpkeepTimer } from './upkeep-timer.js';

/** The longest that a scope which nobody cancelled delays the exit. */
const LOOK_MS = 50;

export interface Timed {
  isListenedTo(): boolean;
}

const watchers = { certain: 0, possible: 0 };
/** The timed scopes that may have a listener, and those that had none at the last look. */
const heard = /* @__PURE__ */ new Set<Timed>();
const quiet = /* @__PURE__ */ new Set<Timed>();

const holder = /* @__PURE__ */ new UpkeepTimer(update);
const nextLook = /* @__PURE__ */ new UpkeepTimer(look);

/** @param kind Whether a timer or a process signal is sure to be behind the signal that is watched. */
export function countWatcher(kind: keyof typeof watchers, change: 1 | -1): void {
  watchers[kind] += change;
  update();
}

export function addTimed(scope: Timed): void {
  heard.add(scope);
  update();
}

export function removeTimed(scope: Timed): void {
  heard.delete(scope);
  if (quiet.delete(scope) && quiet.size === 0) hostProcess()?.off?.('beforeExit', lookAtAll);
  update();
}

function update(): void {
  if (heard.size > 0 && !nextLook.isSet) nextLook.set(LOOK_MS);
  const isAwaited = heard.size > 0 || watchers.certain > 0 || (watchers.possible > 0 && quiet.size > 0);
  if (isAwaited && !holder.isSet) holder.set(LONGEST_HOST_DELAY);
  // While there is a timed scope, each wait may turn this on and off, and that is cheaper than a new timer.
  if (isAwaited || quiet.size > 0) holder.hold(isAwaited);
  else holder.clear();
}

/** One listener is enough, so this stops at the first, and costs O(1) a scope in all. */
function look(): void {
  for (const scope of heard) {
    if (scope.isListenedTo()) break;
    if (quiet.size === 0) hostProcess()?.on?.('beforeExit', lookAtAll);
    heard.delete(scope);
    quiet.add(scope);
  }
  update();
}

function lookAtAll(): void {
  hostProcess()!.off!('beforeExit', lookAtAll);
  for (const scope of quiet) heard.add(scope);
  quiet.clear();
  look();
}
