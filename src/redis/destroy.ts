import { realNow } from '../internal/host.js';
import type { Ask } from './link/link.js';
import { pause } from './link/timing.js';
import { COUNT_CONSUMERS, DELETE, EMPTY, SWEEP } from './scripts/destroy.js';

/** How long consumers get to leave. One of an older release would make the channel again if it came later. */
const LEAVING_MS = 1000;
const POLL_MS = 20;

/** The channel is sealed first, so that no key is made while the rest are deleted. If it is cut short, it can be run again. */
export async function destroyChannel(ask: Ask): Promise<void> {
  await ask(EMPTY, []);
  const giveUpAt = realNow() + LEAVING_MS;
  let cursor = '0';
  do cursor = `${(await ask<Buffer>(SWEEP, [cursor])) ?? 0}`;
  while (cursor !== '0');
  while (realNow() < giveUpAt && Number(await ask(COUNT_CONSUMERS, [])) > 0) await pause(POLL_MS);
  await ask(DELETE, []);
}
