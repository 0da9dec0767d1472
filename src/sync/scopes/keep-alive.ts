/**
 * Keeps the process alive while something is waiting for a scope to time out, and no longer.
 *
 * - The library's own watchers are counted. A watcher of a foreign signal may be waiting for any scope, because
 *   `AbortSignal.any` hides its sources. So it counts for as long as any scope has a timer.
 * - A signal does not announce other listeners, so they are polled for: soon after a timed scope is created, then for as
 *   long as it has a listener, and again when the process is about to exit.
 */
import { foreignWatchers } from '../../internal/cancel.js';
import { hostProcess, MAX_HOST_DELAY } from '../../internal/host.js';
import { RealTimeTimer } from '../../internal/time/real-time-timer.js';

/** This is also the longest that a scope which nobody cancelled can delay the exit. */
const POLL_MS = 50;

export interface TimedScope {
  isListenedTo(): boolean;
}

/** How many of the library's watchers are on a signal that a timer or a process signal is sure to abort. */
let certainWatchers = 0;
/** The timed scopes that may have a listener, and those that had none at the last poll. */
const listened = /* @__PURE__ */ new Set<TimedScope>();
const unlistened = /* @__PURE__ */ new Set<TimedScope>();

const keepAliveTimer = /* @__PURE__ */ new RealTimeTimer(update);
const pollTimer = /* @__PURE__ */ new RealTimeTimer(poll);

export function countCertainWatcher(change: 1 | -1): void {
  certainWatchers += change;
  update();
}

export function addTimedScope(scope: TimedScope): void {
  foreignWatchers.onChange = update;
  listened.add(scope);
  update();
}

export function removeTimedScope(scope: TimedScope): void {
  listened.delete(scope);
  if (unlistened.delete(scope) && unlistened.size === 0) hostProcess()?.off?.('beforeExit', pollAll);
  update();
}

function update(): void {
  if (listened.size > 0 && !pollTimer.isSet) pollTimer.set(POLL_MS);
  const isAwaited =
    listened.size > 0 || certainWatchers > 0 || (foreignWatchers.count > 0 && unlistened.size > 0);
  if (isAwaited && !keepAliveTimer.isSet) keepAliveTimer.set(MAX_HOST_DELAY);
  // While there is a timed scope, each wait may turn this on and off. Doing so is cheaper than setting a new timer.
  if (isAwaited || unlistened.size > 0) keepAliveTimer.keepProcessAlive(isAwaited);
  else keepAliveTimer.clear();
}

/** One listener is enough, so this stops at the first. Each scope therefore costs O(1) over its life. */
function poll(): void {
  for (const scope of listened) {
    if (scope.isListenedTo()) break;
    if (unlistened.size === 0) hostProcess()?.on?.('beforeExit', pollAll);
    listened.delete(scope);
    unlistened.add(scope);
  }
  update();
}

function pollAll(): void {
  hostProcess()!.off!('beforeExit', pollAll);
  for (const scope of unlistened) listened.add(scope);
  unlistened.clear();
  poll();
}
