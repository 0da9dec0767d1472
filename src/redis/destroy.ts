import { realNow } from '../internal/time/current-clock.js';
import type { Ask } from './link/link.js';
import { pause } from './link/timing.js';
import { COUNT_CONSUMERS, DELETE, EMPTY, SCAN, SWEEP } from './scripts/destroy.js';

/** How long consumers get to leave. One of an older release would make the channel again if it came later. */
const LEAVING_MS = 1000;
const POLL_MS = 20;

/** Deletes the keys that expire. A script may touch only keys that it declares, so finding them is a step of its own. */
async function sweep(ask: Ask): Promise<void> {
  let cursor = '0';
  do {
    const [next = '0', ...names] = ((await ask<Buffer[]>(SCAN, [cursor])) ?? []).map(String);
    if (names.length > 0) await ask(SWEEP, [], names);
    cursor = next;
  } while (cursor !== '0');
}

/** The channel is sealed first, so that no key is made while the rest are deleted. If it is cut short, it can be run again. */
export async function destroyChannel(ask: Ask): Promise<void> {
  await ask(EMPTY, []);
  const giveUpAt = realNow() + LEAVING_MS;
  await sweep(ask);
  while (realNow() < giveUpAt && Number(await ask(COUNT_CONSUMERS, [])) > 0) await pause(POLL_MS);
  await ask(DELETE, []);
}
