import { explore } from 'millrace/testing';
import { expect, test } from 'vitest';
import { sized } from '../support/helpers.js';
import { FAULT_RACES, onTimers, RACES } from './races.js';
import { expectRepeats, failureOf, withoutSearchLimit } from './support.js';

withoutSearchLimit();

const ALL = { ...RACES, ...FAULT_RACES };
/** Each report of this one waits a second for its plain promise. reports.test.ts has such a hang. */
const HANGS = 'an event that comes before its listener';
/** These need a call that is slower than a late timer can be, or a long run of steps that overtake one. */
const NEED_WRAP = /search results|lease|close that does not wait|twenty calls/;

async function check(race, ioOf, options) {
  const [buggy, fixed] = [false, true].map((isFixed) => (sim) => race(ioOf(sim), isFixed));
  const found = await failureOf(explore(buggy, options));
  expect(found.message).toMatch(/This run has (1 departure|2 departures)/);
  await expectRepeats(buggy, found, options);
  await explore(fixed, { ...options, runs: sized(40, 5000) });
}

const names = Object.keys(ALL).filter((name) => sized(name !== HANGS, true));

test.each(names)('%s is found, shrunk and repeated, and its fix passes', (name) =>
  check(ALL[name], (sim) => sim.wrap, {}),
);

test.each(names.filter((name) => name in RACES && !NEED_WRAP.test(name)))(
  '%s is found with fakes on setTimeout too',
  (name) => check(ALL[name], () => onTimers, { lateTimers: true }),
);
