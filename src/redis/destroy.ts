import { realNow } from '../internal/time/current-clock.js';
import { COUNT_CONSUMERS, DELETE, EMPTY, SCAN, SWEEP } from './scripts/destroy.js';
import type { RunScript } from './transport/script-runner.js';
import { pause } from './transport/timing.js';

/**
 * How long consumers have to leave. A consumer of an older release would recreate the channel if it came back
 * later.
 */
const LEAVING_MS = 1000;
const POLL_MS = 20;

/**
 * Deletes the keys that have their own expiry. A script may touch only keys that it declares, so finding them is a
 * separate step.
 */
async function sweep(runScript: RunScript): Promise<void> {
  let cursor = '0';
  do {
    const [next = '0', ...names] = ((await runScript<Buffer[]>(SCAN, [cursor])) ?? []).map(String);
    if (names.length > 0) await runScript(SWEEP, [], names);
    cursor = next;
  } while (cursor !== '0');
}

/**
 * The channel is sealed first, so that no key is created while the rest are deleted. If this is interrupted, it can
 * be run again.
 */
export async function destroyChannel(runScript: RunScript): Promise<void> {
  await runScript(EMPTY, []);
  const giveUpAt = realNow() + LEAVING_MS;
  await sweep(runScript);
  while (realNow() < giveUpAt && Number(await runScript(COUNT_CONSUMERS, [])) > 0) await pause(POLL_MS);
  await runScript(DELETE, []);
}
