import { withTimeout } from 'millrace';
import { explore, simulate, SimulationError } from 'millrace/testing';
import { beforeEach, expect, vi } from 'vitest';
import { sized } from '../support/helpers.js';

/** The error of a simulation that must fail. */
export async function failureOf(simulation: Promise<unknown>) {
  const error = await simulation.then(
    () => 'it passed',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SimulationError);
  return error as SimulationError;
}

/** Stops the real clock for the calling file's tests, so that a slow machine cannot cut the shrinking short. */
export const withoutSearchLimit = () =>
  beforeEach(() => void vi.spyOn(performance, 'now').mockReturnValue(0));

/** A report without its last paragraph, which says how the run was found. */
export const bodyOf = ({ message }) => message.slice(0, message.lastIndexOf('\n\n'));

/** The seed of a failure must fail in the same way, and its replay must give the same report. */
export async function expectRepeats(body, found: SimulationError, options = {}) {
  const bySeed = await failureOf(simulate(body, { ...options, seed: found.seed }));
  const byReplay = await failureOf(simulate(body, { replay: found.replay }));
  expect([bySeed.code, bodyOf(byReplay), byReplay.replay]).toEqual([found.code, bodyOf(found), found.replay]);
}

/** What the runs of `explore` give, in order. */
export async function outcomes(body, options) {
  const all = [];
  await explore(async (sim) => all.push(await body(sim)), options);
  return all;
}

export const RUNS = { runs: sized(40, 5000) };

export const sorted = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

/** Choices that follow a run's seed. */
export function chanceOf(sim) {
  const pick = (...choices) => choices[Math.floor(sim.random() * choices.length)];
  /** Options for a wait that may be cut short soon. */
  const cancellation = (ms = pick(0, 1, 3)) =>
    pick(
      () => ({}),
      () => ({ timeout: ms }),
      () => ({ signal: withTimeout(undefined, ms).signal }),
    )();
  return { pick, cancellation };
}
